import { textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { CATCH_ALL, type CanonicalAddress, withoutDetail } from "../../address/canonical.ts";
import { batchLoader } from "../../async/batch-loader.ts";
import { hasQuotaSql } from "../../store/sql-fragments.ts";
import type { Account } from "../api.ts";
import type { AccountsContext } from "../context.ts";
import type { DeliveryNeeds } from "./api.ts";

/** The maximum number of look-ups for one RCPT. An account whose forwarding would need more keeps the mail instead. */
export const MAX_LOOKUPS = 200;
/**
 * The maximum number of aliases and "+" addresses that one alias may lead through. It is checked when an alias is
 * saved.
 */
export const MAX_NESTED = 100;

export interface Holder extends Account {
  /**
   * Where the account forwards to. A disabled account forwards only to the colleague that it was handed over to, and
   * otherwise keeps its mail.
   */
  forwardTo: string[];
  keepCopy: boolean;
  needs: DeliveryNeeds;
}

/** What one address names, before any forwarding. */
export interface Match {
  /** The account's or the alias's own address. */
  name: string;
  holders: Holder[];
  /** An alias's targets that are not simply accounts: other aliases, "+" addresses, and those on other servers. */
  others: string[];
  /** An alias that only its members may write to. */
  membersOnly: boolean;
  /** Whether a "+" in the address starts a detail, and is no part of the name. */
  hasDetail: boolean;
}

const COLLEAGUE = `ARRAY(
  SELECT c.address FROM handovers h JOIN accounts c ON c.id = h.colleague_id WHERE h.account_id = a.id)`;

const HOLDER = `json_build_object('id', a.id, 'address', a.address, 'administrator', a.administrator,
  'forwardTo', CASE WHEN a.disabled THEN ${COLLEAGUE} ELSE a.forward_to END,
  'keepCopy', a.keep_copy AND NOT a.disabled,
  'needs', json_build_object(
    'room', ${hasQuotaSql("a.id")},
    'filtering', EXISTS (SELECT FROM sieve_scripts WHERE account_id = a.id AND active OFFSET 0)
      OR EXISTS (SELECT FROM junk_filters WHERE account_id = a.id AND fitted IS NOT NULL OFFSET 0)
      OR EXISTS (SELECT FROM sender_rules WHERE account_id IN (0, a.id) AND kind = 'block' OFFSET 0)))`;

type Named = Omit<Match, "hasDetail">;

const byNames = statement<Named>(`
  SELECT a.address AS name, json_build_array(${HOLDER}) AS holders, '{}'::text[] AS others, false AS "membersOnly"
  FROM accounts a WHERE a.address = ANY($1)
  UNION ALL
  SELECT x.address, (
    SELECT coalesce(json_agg(${HOLDER} ORDER BY a.id), '[]') FROM alias_accounts m JOIN accounts a ON a.id = m.account_id
    WHERE m.alias = x.address), x.outside, x.members_only
  FROM aliases x WHERE x.address = ANY($1)`);

/** RFC 5321 §4.5.1 wants postmaster accepted always, so the oldest account stands in until one is an administrator. */
const standIn = statement<{ holder: Holder }>(
  `SELECT ${HOLDER} AS holder FROM accounts a ORDER BY a.disabled, a.administrator DESC, a.id LIMIT 1`,
);

const mainDomain = statement<{ name: string }>(
  "SELECT alias_of AS name FROM domains WHERE name = $1 AND alias_of IS NOT NULL",
);

const READERS = new WeakMap<AccountsContext["database"], (names: readonly string[]) => Promise<Named[]>>();

/** Returns the database's batch loader, which looks up the recipients of concurrent connections in one query. */
function readerOf({ database }: AccountsContext): (names: readonly string[]) => Promise<Named[]> {
  const reader = READERS.get(database) ?? batchLoader((names: string[]) => database.query(byNames, [textArray(names)]));
  READERS.set(database, reader);
  return reader;
}

/** Whether this is postmaster or abuse at the server's own name, which takes no other mail unless it is a local domain. */
export function isHostRole({ hostname, policy }: AccountsContext, address: CanonicalAddress): boolean {
  const roles = [`postmaster@${hostname}`, `abuse@${hostname}`];
  return !policy.openAccounts && roles.includes(withoutDetail(address));
}

/**
 * Tries the address itself, then without its detail, then the postmaster's stand-in, then the domain's catch-all. Mail
 * for abuse (RFC 2142 §4) that none of these takes is the postmaster's. In a domain alias, the same address at the main
 * domain comes before either domain's catch-all.
 */
export async function lookUp(context: AccountsContext, canonical: CanonicalAddress): Promise<Match | null> {
  const { address, domain, localPart } = canonical;
  const { directory, policy } = context;
  const [base, catchAll] = [withoutDetail(canonical), `${CATCH_ALL}@${domain}`];
  const rows = await readerOf(context)([address, base, catchAll]);
  const named = (wanted: string): Match | null => {
    const row = rows.find(({ name, holders, others }) => name === wanted && holders.length + others.length > 0);
    return row ? { ...row, hasDetail: wanted !== address && base !== address } : null;
  };

  // Tests make up addresses such as user+17@, and expect each to have an inbox of its own.
  const found = policy.openAccounts ? named(address) : (named(address) ?? named(base));
  if (found) return found;
  const [main] = await context.database.query(mainDomain, [domain]);
  if (main) {
    const there = await lookUp(context, { address: `${localPart}@${main.name}`, localPart, domain: main.name });
    return there && !isCatchAll(there.name) ? there : (named(catchAll) ?? there);
  }
  if (policy.openAccounts) return named(catchAll);
  const isAbuse = base === `abuse@${domain}`;
  if (isAbuse ? named(catchAll) : base !== `postmaster@${domain}`) return named(catchAll);

  const lookUpAs = async (other: string): Promise<Match | null> => {
    const parsed = directory.parse(other);
    return parsed && lookUp(context, parsed);
  };
  if (!(await directory.isLocal(domain))) {
    return isHostRole(context, canonical) ? lookUpAs(`${localPart}@${context.domain}`) : null;
  }
  if (isAbuse) return lookUpAs(address.replace("abuse", "postmaster"));
  const holders = await postmasterStandIn(context);
  return holders.length > 0
    ? { name: base, holders, others: [], membersOnly: false, hasDetail: base !== address }
    : null;
}

export function isCatchAll(alias: string): boolean {
  return alias.startsWith(`${CATCH_ALL}@`);
}

/**
 * Returns the account that gets postmaster's mail when no alias or account has that name. The list is empty if there
 * are no accounts.
 */
export async function postmasterStandIn({ database }: AccountsContext): Promise<Holder[]> {
  return (await database.query(standIn)).map(({ holder }) => holder);
}
