import { statement } from "../../../db/statement.ts";
import type { CanonicalAddress } from "../../address/canonical.ts";
import type { Parts } from "../parts.ts";
import { type Holder, lookUp, MAX_LOOKUPS } from "./lookup.ts";

/** Whom an address leads to through any aliases, before an account's own forwarding. */
export interface Members {
  /** By id. */
  accounts: Map<number, Holder>;
  /** Addresses on other servers, in canonical spelling. */
  outside: Set<string>;
}

/** Aliases that name the account or a "+" form of it, and those that name one of them in turn. */
const LEADING_TO = statement<{ address: string }>(`
  WITH RECURSIVE targets AS MATERIALIZED (
    SELECT address, lower(target) AS target FROM aliases, unnest(outside) AS target),
  found (address) AS (
    SELECT alias FROM alias_accounts WHERE account_id = $1
    UNION SELECT $2::text
    UNION SELECT targets.address FROM found JOIN targets
      ON found.address IN (target, regexp_replace(target, '[+][^@]*', '')))
  SELECT address FROM found WHERE address <> $2 ORDER BY address`);

export async function membersOf(parts: Parts, address: CanonicalAddress): Promise<Members> {
  const { directory } = parts;
  const members: Members = { accounts: new Map(), outside: new Set() };
  const isLocal = new Map<string, boolean>();
  // A Map's iterator also visits what is added on the way, and adding an address twice changes nothing.
  const local = new Map([[address.address, address]]);
  for (const next of local.values()) {
    const match = await lookUp(parts, next);
    for (const holder of match?.holders ?? []) members.accounts.set(holder.id, holder);
    for (const target of (match?.others ?? []).flatMap((text) => directory.parse(text) ?? [])) {
      isLocal.set(target.domain, isLocal.get(target.domain) ?? (await directory.isLocal(target.domain)));
      if (!isLocal.get(target.domain)) members.outside.add(target.address);
      else if (local.size <= MAX_LOOKUPS) local.set(target.address, target);
    }
  }
  return members;
}

/** An outside address counts as another person, unless the one account also forwards its own mail there. */
export function isGroup({ directory }: Parts, { accounts, outside }: Members): boolean {
  const own = [...accounts.values()].flatMap(({ forwardTo }) => forwardTo.map((to) => directory.parse(to)?.address));
  return accounts.size + [...outside].filter((address) => !own.includes(address)).length > 1;
}

/** The aliases that lead to an account, in order of address. Catch-alls are among them. */
export async function aliasesOf(
  parts: Parts,
  account: { id: number; address: string },
): Promise<{ address: string; members: Members }[]> {
  const rows = await parts.database.query(LEADING_TO, [account.id, account.address]);
  const addresses = rows.flatMap(({ address }) => parts.directory.parse(address) ?? []);
  const found = await Promise.all(
    addresses.map(async (alias) => ({ address: alias.address, members: await membersOf(parts, alias) })),
  );
  // A "+" form may be an account or alias of its own, which the query cannot tell.
  return found.filter(({ members }) => members.accounts.has(account.id));
}
