import { eq } from "drizzle-orm";
import { domains } from "../../../db/schema/accounts.ts";
import type { Queryable } from "../../../db/statement.ts";
import { canonicalDomain } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import { recordAudit } from "../audit/record.ts";
import type { Parts } from "../parts.ts";
import { lockSiteSettings } from "../site-settings.ts";
import type { Domain, Domains } from "./api.ts";

/** The first domain has no row until a server has started with it. */
const LIST = `
  SELECT name, name = $1 AS first, count(*) FILTER (WHERE kind = 'account') AS accounts,
    count(*) FILTER (WHERE kind = 'alias') AS aliases
  FROM (SELECT name FROM domains UNION SELECT $1) AS known LEFT JOIN (
    SELECT 'account' AS kind, split_part(address, '@', -1) AS name FROM accounts
    UNION ALL SELECT 'alias', split_part(address, '@', -1) FROM aliases) AS used USING (name)
  GROUP BY name ORDER BY name`;

export function createDomains({ database, domain: first }: Parts): Domains {
  const list = (queryable: Queryable): Promise<Domain[]> => queryable.query<Domain>(LIST, [first]);
  return {
    list: () => list(database),

    async add(written): Promise<string> {
      const name = validDomain(written);
      await database.transaction(async (transaction) => {
        const { rowCount } = await transaction.orm.insert(domains).values({ name }).onConflictDoNothing();
        if (rowCount === 0) throw new PosternError("already-exists", `${name} is a local domain already.`);
        await recordAudit(transaction, { action: "domain.add", target: name });
      });
      return name;
    },

    remove: (written) =>
      database.transaction(async (transaction) => {
        const name = validDomain(written);
        await lockSiteSettings(transaction, "update");
        const domain = (await list(transaction)).find((known) => known.name === name);
        if (!domain) throw new PosternError("not-found", `${name} is not a local domain.`);
        if (domain.first) throw new PosternError("not-allowed", `${name} is POSTERN_DOMAIN. Change that first.`);
        if (domain.accounts + domain.aliases > 0) {
          throw new PosternError("not-allowed", `${name} still has accounts or aliases. Delete them first.`);
        }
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
