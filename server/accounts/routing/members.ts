import { statement } from "../../../db/statement.ts";
import type { CanonicalAddress } from "../../address/canonical.ts";
import type { AccountsContext } from "../context.ts";
import { type Holder, lookUp, MAX_LOOKUPS } from "./lookup.ts";

/** Whom an address leads to through any aliases, before an account's own forwarding. */
export interface Members {
  /** By id. */
  accounts: Map<number, Holder>;
  /** Addresses on other servers, in canonical spelling. */
  outside: Set<string>;
}

/** Aliases that name the account, a "+" form of it or either at a domain alias, and those that name one of them in turn. */
const LEADING_TO = statement<{ address: string }>(`
  WITH RECURSIVE written AS (SELECT address, lower(target) AS target FROM aliases, unnest(outside) AS target),
  targets AS MATERIALIZED (
    SELECT address, target FROM written
    UNION ALL SELECT address, regexp_replace(target, '[^@]*$', alias_of) FROM written
      JOIN domains ON name = split_part(target, '@', -1) AND alias_of IS NOT NULL),
  found (address) AS (
    SELECT alias FROM alias_accounts WHERE account_id = $1
    UNION SELECT $2::text
    UNION SELECT targets.address FROM found JOIN targets
      ON found.address IN (target, regexp_replace(target, '[+][^@]*', '')))
  SELECT address FROM found WHERE address <> $2 ORDER BY address`);

const DOMAIN_ALIASES = statement<{ name: string; aliasOf: string }>(
  `SELECT name, alias_of AS "aliasOf" FROM domains WHERE alias_of IS NOT NULL ORDER BY name`,
);

export async function membersOf(context: AccountsContext, address: CanonicalAddress): Promise<Members> {
  const { directory } = context;
  const members: Members = { accounts: new Map(), outside: new Set() };
  const isLocal = new Map<string, boolean>();
  // A Map's iterator also visits what is added on the way, and adding an address twice changes nothing.
  const local = new Map([[address.address, address]]);
  for (const next of local.values()) {
    const match = await lookUp(context, next);
    for (const holder of match?.holders ?? []) members.accounts.set(holder.id, holder);
    for (const target of (match?.others ?? []).flatMap((text) => directory.parse(text) ?? [])) {
      isLocal.set(target.domain, isLocal.get(target.domain) ?? (await directory.isLocal(target.domain)));
      if (!isLocal.get(target.domain)) members.outside.add(target.address);
      else if (local.size <= MAX_LOOKUPS) local.set(target.address, target);
    }
  }
  return members;
}

/**
 * Whether the members are more than one person. An outside address counts as a person, unless a member account also
 * forwards its own mail there.
 */
export function isGroup({ directory }: AccountsContext, { accounts, outside }: Members): boolean {
  const own = [...accounts.values()].flatMap(({ forwardTo }) => forwardTo.map((to) => directory.parse(to)?.address));
  return accounts.size + [...outside].filter((address) => !own.includes(address)).length > 1;
}

/**
 * The aliases that lead to an account, in order of address, and then its addresses at domain aliases. Catch-alls are
 * among them.
 */
export async function aliasesOf(
  context: AccountsContext,
  account: { id: number; address: string },
): Promise<{ address: string; members: Members }[]> {
  const rows = await context.database.query(LEADING_TO, [account.id, account.address]);
  const parse = (address: string): CanonicalAddress[] => [context.directory.parse(address) ?? []].flat();
  const named = rows.map(({ address }) => address);
  const mirrored = (await context.database.query(DOMAIN_ALIASES)).flatMap(({ name, aliasOf }) =>
    [account.address, ...named]
      .flatMap(parse)
      .flatMap(({ localPart, domain }) => (domain === aliasOf ? `${localPart}@${name}` : [])),
  );
  const addresses = [...new Set([...named, ...mirrored])].filter((each) => each !== account.address).flatMap(parse);
  const found = await Promise.all(
    addresses.map(async (alias) => ({ address: alias.address, members: await membersOf(context, alias) })),
  );
  // A "+" form, or an address at a domain alias, may be an account or alias of its own, which the query cannot tell.
  return found.filter(({ members }) => members.accounts.has(account.id));
}
