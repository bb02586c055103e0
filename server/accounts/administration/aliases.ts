import { and, asc, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { accounts, aliasAccounts, aliases } from "../../../db/schema/accounts.ts";
import { CATCH_ALL, type CanonicalAddress, detailOf, validAddress, withoutDetail } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { type Target, validTargets } from "../routing/targets.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { AliasGraph } from "./alias-graph.ts";
import type { Alias, Aliases, AliasOptions } from "./api.ts";
import { NO_LIMIT, onPage } from "./paging.ts";

const MAX_TARGETS = 100;

const targets = sql<string[]>`ARRAY(
  SELECT a.address FROM alias_accounts m JOIN accounts a ON a.id = m.account_id
  WHERE m.alias = aliases.address ORDER BY a.address) || aliases.outside`;

const formerOf = sql<string | null>`(
  SELECT a.address FROM alias_accounts m JOIN accounts a ON a.id = m.account_id
  WHERE m.alias = aliases.address AND m.former)`;

export function createAliases(context: AccountsContext): Aliases {
  const { database, directory } = context;

  async function write(
    written: string,
    wanted: readonly string[],
    { mode, ...options }: AliasOptions & { mode: "create" | "update" },
  ): Promise<Alias> {
    const { address, domain, localPart } = aliasAddress(written);
    if (options.membersOnly && ["postmaster", "abuse"].includes(localPart)) {
      throw new PosternError("not-allowed", `Anybody must be able to write to ${address}.`);
    }
    if (wanted.length === 0) throw new PosternError("invalid", "An alias needs at least one target.");
    const checked = await validTargets(context, wanted, MAX_TARGETS);
    return database.transaction(async (transaction) => {
      const { orm } = transaction;
      // Creating an account takes this lock in shared mode, so an address cannot become an account and an alias at
      // once.
      await lockSiteSettings(transaction, "update");
      if (!(await directory.isLocal(domain, transaction))) {
        throw new PosternError("not-found", `${domain} is not a local domain. Add it first.`);
      }
      if ((await orm.$count(accounts, eq(accounts.address, address))) > 0) {
        throw new PosternError("already-exists", `${address} is an account.`);
      }
      const itsRows = eq(aliasAccounts.alias, address);
      const [former] = await orm
        .select()
        .from(aliasAccounts)
        .where(and(itsRows, eq(aliasAccounts.former, true)));
      const [before] = await orm.delete(aliases).where(eq(aliases.address, address)).returning();
      if (mode === "update" && !before) throw noSuchAlias(address);
      if (mode === "create" && before) throw new PosternError("already-exists", `${address} is an alias already.`);
      const membersOnly = options.membersOnly ?? before?.membersOnly ?? false;
      await insert(transaction, { address, membersOnly }, checked);
      // The former address of a renamed account stays valid as a login name while that account is its only target.
      if (former && checked.length === 1) {
        await orm
          .update(aliasAccounts)
          .set({ former: true })
          .where(and(itsRows, eq(aliasAccounts.accountId, former.accountId)));
      }
      const [alias] = await select(transaction, eq(aliases.address, address), 1);
      if (!alias) throw noSuchAlias(address);
      const action = mode === "create" ? "alias.add" : "alias.set";
      await recordAudit(transaction, {
        action,
        target: address,
        details: { targets: alias.targets, membersOnly: options.membersOnly },
      });
      return alias;
    });
  }

  async function targetsOf(written: string): Promise<string[]> {
    const { address } = aliasAddress(written);
    const [alias] = await select(database, eq(aliases.address, address), 1);
    if (!alias) throw noSuchAlias(address);
    return alias.targets;
  }

  return {
    list: (page = {}) => select(database, onPage(aliases.address, page), page.limit),
    create: (address, wanted, options) => write(address, wanted, { ...options, mode: "create" }),
    update: async (address, wanted, options) =>
      write(address, wanted ?? (await targetsOf(address)), { ...options, mode: "update" }),
    remove: (written) =>
      database.transaction(async (transaction) => {
        const { address } = aliasAddress(written);
        await lockSiteSettings(transaction, "update");
        const users = (await AliasGraph.read(transaction)).leadingTo(address).filter((alias) => alias !== address);
        const { rowCount } = await transaction.orm.delete(aliases).where(eq(aliases.address, address));
        if (rowCount === 0) throw noSuchAlias(address);
        if (users.length > 0) {
          throw new PosternError(
            "not-allowed",
            `${address} is a target of ${users.join(", ")}. Take it out there first.`,
          );
        }
        await recordAudit(transaction, { action: "alias.remove", target: address });
      }),
  };
}

async function insert(
  transaction: Transaction,
  { address: alias, membersOnly }: { address: string; membersOnly: boolean },
  checked: readonly Target[],
): Promise<void> {
  const { orm } = transaction;
  const local = checked.filter((target) => target.local).map(({ address }) => address);
  const found = await orm.select().from(accounts).where(inArray(accounts.address, local));
  const others = checked.filter((target) => !found.some(({ address }) => address === target.address));
  await orm.insert(aliases).values({ address: alias, membersOnly, outside: others.map(storedSpelling) });
  if (found.length > 0) await orm.insert(aliasAccounts).values(found.map(({ id }) => ({ accountId: id, alias })));

  const graph = await AliasGraph.read(transaction);
  // Postmaster is always a valid target. A target that only a catch-all would take is refused, since it is probably a
  // typing mistake.
  const exists = (target: Target): boolean =>
    graph.nameOf(target.address) !== undefined || withoutDetail(target).startsWith("postmaster@");
  const missing = others.find((target) => target.local && !exists(target));
  if (missing) throw new PosternError("not-found", `There is no account ${withoutDetail(missing)}.`);
  graph.check(alias);
}

/**
 * Returns a target as it is stored. A local one is canonical, except that its "+" detail keeps its letter case, which a
 * Sieve script may test.
 */
function storedSpelling({ local, address, localPart, spelling }: Target): string {
  if (!local) return spelling;
  return localPart.includes("+") ? address.replace(/\+.*(?=@)/, () => `+${detailOf(spelling)}`) : address;
}

async function select({ orm }: Database | Transaction, which: SQL | undefined, limit = NO_LIMIT): Promise<Alias[]> {
  const columns = { address: aliases.address, targets, membersOnly: aliases.membersOnly, formerOf };
  const rows = await orm.select(columns).from(aliases).where(which).orderBy(asc(aliases.address)).limit(limit);
  return rows.map((row) => ({
    ...row,
    membersOnly: row.membersOnly || undefined,
    formerOf: row.formerOf ?? undefined,
  }));
}

/** Other servers write a catch-all as "@example.org", which also needs no quoting in a shell. */
function aliasAddress(written: string): CanonicalAddress {
  return validAddress(written.trim().replace(/^@/, `${CATCH_ALL}@`));
}

function noSuchAlias(address: string): PosternError {
  return new PosternError("not-found", `There is no alias ${address}.`);
}
