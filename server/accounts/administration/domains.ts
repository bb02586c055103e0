import { eq } from "drizzle-orm";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { domains } from "../../../db/schema/accounts.ts";
import type { Queryable } from "../../../db/statement.ts";
import { canonicalDomain } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { AliasGraph } from "./alias-graph.ts";
import type { Domain, Domains } from "./api.ts";

/**
 * Lists the domains. The first domain ($1) is added explicitly, because it has no row until a server has started with
 * it.
 */
const LIST = `
  SELECT name, name = $1 AS first, (SELECT alias_of FROM domains d WHERE d.name = known.name) AS "aliasOf",
    count(*) FILTER (WHERE kind = 'account') AS accounts,
    count(*) FILTER (WHERE kind = 'alias') AS aliases
  FROM (SELECT name FROM domains UNION SELECT $1) AS known LEFT JOIN (
    SELECT 'account' AS kind, split_part(address, '@', -1) AS name FROM accounts
    UNION ALL SELECT 'alias', split_part(address, '@', -1) FROM aliases) AS used USING (name)
  GROUP BY known.name ORDER BY name`;

export function createDomains({ database, domain: first }: AccountsContext): Domains {
  async function list(queryable: Queryable): Promise<Domain[]> {
    const rows = await queryable.query<Omit<Domain, "aliasOf"> & { aliasOf: string | null }>(LIST, [first]);
    return rows.map((row) => ({ ...row, aliasOf: row.aliasOf ?? undefined }));
  }

  async function get(transaction: Transaction, name: string): Promise<Domain> {
    const domain = (await list(transaction)).find((known) => known.name === name);
    if (!domain) throw new PosternError("not-found", `${name} is not a local domain.`);
    return domain;
  }

  async function refuseIfMain(transaction: Transaction, name: string): Promise<void> {
    const alias = (await list(transaction)).find(({ aliasOf }) => aliasOf === name);
    if (alias) throw new PosternError("not-allowed", `${alias.name} is an alias of ${name}. Change that first.`);
  }

  async function setAliasOf(transaction: Transaction, name: string, main: string | null): Promise<void> {
    if (main === name) throw new PosternError("invalid", "A domain cannot be an alias of itself.");
    if (main !== null) {
      const { aliasOf } = await get(transaction, main);
      if (aliasOf) throw new PosternError("not-allowed", `${main} is itself an alias. Name ${aliasOf} instead.`);
      await refuseIfMain(transaction, name);
    }
    const before = await AliasGraph.read(transaction);
    await transaction.orm
      .insert(domains)
      .values({ name, aliasOf: main })
      .onConflictDoUpdate({ target: domains.name, set: { aliasOf: main } });
    // The change redirects every alias target in this domain, so check that each still resolves and forms no loop.
    const after = await AliasGraph.read(transaction);
    for (const { alias, target } of after.targetsIn(name)) {
      if (before.nameOf(target) !== undefined && after.nameOf(target) === undefined) {
        throw new PosternError("not-allowed", `${target} is a target of ${alias}. Take it out there first.`);
      }
      after.check(alias);
    }
  }

  return {
    list: () => list(database),

    async add(written, { aliasOf } = {}): Promise<string> {
      const name = validDomain(written);
      const main = aliasOf === undefined ? undefined : validDomain(aliasOf);
      await database.transaction(async (transaction) => {
        await lockSiteSettings(transaction, "update");
        const { rowCount } = await transaction.orm.insert(domains).values({ name }).onConflictDoNothing();
        if (rowCount === 0) throw new PosternError("already-exists", `${name} is a local domain already.`);
        if (main) await setAliasOf(transaction, name, main);
        await recordAudit(transaction, { action: "domain.add", target: name, details: { aliasOf: main } });
      });
      return name;
    },

    setAliasOf: (written, main) =>
      database.transaction(async (transaction) => {
        await lockSiteSettings(transaction, "update");
        const { name } = await get(transaction, validDomain(written));
        const aliasOf = main === null ? null : validDomain(main);
        await setAliasOf(transaction, name, aliasOf);
        await recordAudit(transaction, { action: "domain.set", target: name, details: { aliasOf } });
        return get(transaction, name);
      }),

    remove: (written) =>
      database.transaction(async (transaction) => {
        const name = validDomain(written);
        await lockSiteSettings(transaction, "update");
        const domain = await get(transaction, name);
        if (domain.first) throw new PosternError("not-allowed", `${name} is POSTERN_DOMAIN. Change that first.`);
        if (domain.accounts + domain.aliases > 0) {
          throw new PosternError("not-allowed", `${name} still has accounts or aliases. Delete them first.`);
        }
        await refuseIfMain(transaction, name);
        if (domain.aliasOf) await setAliasOf(transaction, name, null);
        await transaction.orm.delete(domains).where(eq(domains.name, name));
        await recordAudit(transaction, { action: "domain.remove", target: name });
      }),
  };
}

function validDomain(written: string): string {
  const name = canonicalDomain(written.trim().replace(/\.$/, ""));
  if (name === null) throw new PosternError("invalid", "That is not a domain name. Write it like example.org.");
  return name;
}
