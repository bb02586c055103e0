import { and, eq, gt, lte } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import { reportingOutage } from "../../db/outage.ts";
import { firstAccountTokens as tokens } from "../../db/schema/accounts.ts";
import type { Clock } from "../async/clock.ts";
import { DAY } from "../async/time.ts";
import { PosternError } from "../base/errors.ts";
import type { Account, FirstAccountLink, NewAccount } from "./api.ts";
import type { AccountDirectory } from "./directory.ts";
import { hasAccounts, lockSiteSettings } from "./site-settings.ts";
import { hashToken, newToken } from "./token.ts";

const LIFETIME = 7 * DAY;

export function createFirstAccountLink(
  database: Database,
  directory: AccountDirectory,
  clock: Clock,
): FirstAccountLink {
  const { orm } = database;

  /** Issues a token. Earlier ones stay valid, because each node prints its own. */
  async function issue(): Promise<string | null> {
    if (await hasAccounts(database)) return null;
    const token = newToken();
    await orm.delete(tokens).where(lte(tokens.expiresAt, new Date(clock.now())));
    await orm.insert(tokens).values({ tokenHash: hashToken(token), expiresAt: new Date(clock.now() + LIFETIME) });
    return token;
  }

  async function isValid(token: string): Promise<boolean> {
    const alive = and(eq(tokens.tokenHash, hashToken(token)), gt(tokens.expiresAt, new Date(clock.now())));
    return (await orm.$count(tokens, alive)) > 0 && !(await hasAccounts(database));
  }

  async function redeem(token: string, wanted: Omit<NewAccount, "administrator">): Promise<Account> {
    if (!(await isValid(token))) throw deadLink();
    const prepared = await directory.prepare({ ...wanted, administrator: true });
    const account = await database.transaction(async (transaction) => {
      // Creating an account takes this lock in shared mode, so no account can appear after the check.
      await lockSiteSettings(transaction, "update");
      return (await hasAccounts(transaction)) ? null : directory.insert(transaction, prepared);
    });
    if (!account) throw deadLink();
    return account;
  }

  return {
    isNeeded: async () => !(await reportingOutage(hasAccounts(database))),
    issue: () => reportingOutage(issue()),
    isValid: (token) => reportingOutage(isValid(token)),
    redeem: (token, wanted) => reportingOutage(redeem(token, wanted)),
  };
}

function deadLink(): PosternError {
  return new PosternError("not-allowed", "This link has been used or has expired.");
}
