import { asc, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { accounts, aliasAccounts, aliases } from "../../../db/schema/accounts.ts";
import { CATCH_ALL, type CanonicalAddress, detailOf, validAddress, withoutDetail } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import { recordAudit } from "../audit/record.ts";
import type { Parts } from "../parts.ts";
import { type Target, validTargets } from "../routing/targets.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { AliasGraph } from "./alias-graph.ts";
import type { Alias, Aliases } from "./api.ts";
import { NO_LIMIT, onPage } from "./page.ts";

const MAX_TARGETS = 100;

const targets = sql<string[]>`ARRAY(
  SELECT a.address FROM alias_accounts m JOIN accounts a ON a.id = m.account_id
  WHERE m.alias = aliases.address ORDER BY a.address) || aliases.outside`;

export function createAliases(parts: Parts): Aliases {
  const { database, directory } = parts;

  async function write(written: string, wanted: readonly string[], mode: "create" | "update"): Promise<Alias> {
    const { address, domain } = aliasAddress(written);
    if (wanted.length === 0) throw new PosternError("invalid", "An alias needs at least one target.");
    const checked = await validTargets(parts, wanted, MAX_TARGETS);
    return database.transaction(async (transaction) => {
      const { orm } = transaction;
      // Whoever makes an account holds a share of this lock, so an address cannot become both.
      await lockSiteSettings(transaction, "update");
      if (!(await directory.isLocal(domain, transaction))) {
        throw new PosternError("not-found", `${domain} is not a local domain. Add it first.`);
      }
      if ((await orm.$count(accounts, eq(accounts.address, address))) > 0) {
        throw new PosternError("already-exists", `${address} is an account.`);
      }
      const { rowCount } = await orm.delete(aliases).where(eq(aliases.address, address));
      if (mode === "update" && !rowCount) throw noSuchAlias(address);
      if (mode === "create" && rowCount) throw new PosternError("already-exists", `${address} is an alias already.`);
      await insert(transaction, address, checked);
      const [alias] = await select(transaction, eq(aliases.address, address), 1);
      if (!alias) throw noSuchAlias(address);
      const action = mode === "create" ? "alias.add" : "alias.set";
      await recordAudit(transaction, { action, target: address, details: { targets: alias.targets } });
      return alias;
    });
  }

  return {
    list: (page = {}) => select(database, onPage(aliases.address, page), page.limit),
    create: (address, wanted) => write(address, wanted, "create"),
    update: (address, wanted) => write(address, wanted, "update"),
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

async function insert(transaction: Transaction, alias: string, checked: readonly Target[]): Promise<void> {
  const { orm } = transaction;
  const local = checked.filter((target) => target.local).map(({ address }) => address);
  const found = await orm.select().from(accounts).where(inArray(accounts.address, local));
  const others = checked.filter((target) => !found.some(({ address }) => address === target.address));
  await orm.insert(aliases).values({ address: alias, outside: others.map(storedSpelling) });
  if (found.length > 0) await orm.insert(aliasAccounts).values(found.map(({ id }) => ({ accountId: id, alias })));

  const graph = await AliasGraph.read(transaction);
  // Postmaster always leads somewhere. A catch-all does not count, since it would hide a typing mistake.
  const exists = (target: Target): boolean =>
    graph.nameOf(target.address) !== undefined || withoutDetail(target).startsWith("postmaster@");
  const missing = others.find((target) => target.local && !exists(target));
  if (missing) throw new PosternError("not-found", `There is no account ${withoutDetail(missing)}.`);
  graph.check(alias);
}

/** A local target in its canonical spelling, but for the letter case of its detail, which a script may use. */
function storedSpelling({ local, address, localPart, spelling }: Target): string {
  if (!local) return spelling;
  return localPart.includes("+") ? address.replace(/\+.*(?=@)/, () => `+${detailOf(spelling)}`) : address;
}

function select({ orm }: Database | Transaction, which: SQL | undefined, limit = NO_LIMIT): Promise<Alias[]> {
  const columns = { address: aliases.address, targets };
  return orm.select(columns).from(aliases).where(which).orderBy(asc(aliases.address)).limit(limit);
}

/** Other servers write a catch-all as "@example.org", which also needs no quoting in a shell. */
function aliasAddress(written: string): CanonicalAddress {
  return validAddress(written.trim().replace(/^@/, `${CATCH_ALL}@`));
}

function noSuchAlias(address: string): PosternError {
  return new PosternError("not-found", `There is no alias ${address}.`);
}
