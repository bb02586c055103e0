import { randomBytes } from "node:crypto";
import { isNotNull, isNull } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import type { Transaction } from "../../db/driver/transaction.ts";
import { accounts, appPasswords, domains, passwords, realm } from "../../db/schema/accounts.ts";
import { retiredPasswords } from "../../db/schema/sign-ins.ts";
import { PosternError } from "../base/errors.ts";

const PASSWORD_TABLES = [passwords, appPasswords];

export type SiteSettings = typeof realm.$inferSelect;

export interface SiteConfiguration {
  domain: string;
  sandbox: boolean;
  cramMd5: boolean;
}

/**
 * Reads the site settings (the one row of the table `realm`), creating them on first use. They stay locked until the
 * transaction ends.
 */
export async function lockSiteSettings({ orm }: Transaction, strength: "share" | "update"): Promise<SiteSettings> {
  await orm
    .insert(realm)
    .values({ saltKey: randomBytes(32) })
    .onConflictDoNothing();
  const [row] = await orm.select().from(realm).for(strength);
  if (!row) throw new Error("The realm has no row");
  return row;
}

/**
 * Saves a server's settings in the database, so that commands follow them even when run with a different environment.
 */
export function configureSite(database: Database, { domain, sandbox, cramMd5 }: SiteConfiguration): Promise<void> {
  return database.transaction(async (transaction) => {
    const { orm } = transaction;
    const before = await lockSiteSettings(transaction, "update");
    if (before.sandbox !== sandbox && (await hasAccounts(transaction))) {
      throw new PosternError(
        "not-allowed",
        sandbox
          ? "This database holds real accounts, so the sandbox will not use it. Give the sandbox a database of its own."
          : "This database holds a sandbox's accounts. Start with --sandbox, or use another database.",
      );
    }
    await orm.update(realm).set({ sandbox, cramMd5 });
    await orm.insert(domains).values({ name: domain }).onConflictDoNothing();
    if (cramMd5) return;
    for (const table of [...PASSWORD_TABLES, retiredPasswords])
      await orm.update(table).set({ cramMd5: null }).where(isNotNull(table.cramMd5));
  });
}

export async function hasAccounts({ orm }: Database | Transaction): Promise<boolean> {
  return (await orm.select({ id: accounts.id }).from(accounts).limit(1)).length > 0;
}

export async function everyPasswordHasCram({ orm }: Database): Promise<boolean> {
  for (const table of PASSWORD_TABLES) {
    const lacking = await orm.select({ id: table.accountId }).from(table).where(isNull(table.cramMd5)).limit(1);
    if (lacking.length > 0) return false;
  }
  return true;
}
