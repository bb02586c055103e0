import { eq } from "drizzle-orm";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { reportingOutages } from "../../../db/outage.ts";
import { recoveryCodes } from "../../../db/schema/accounts.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { endSessions, lockAccount } from "../account-row.ts";
import type { LoginChecker } from "../login/login.ts";
import { listRecentLogins } from "../login/recent-logins.ts";
import type { Parts } from "../parts.ts";
import type { Confirmation, Security } from "./api.ts";
import { replaceRecoveryCodes } from "./codes.ts";
import { createAppPassword, listAppPasswords, lockCredentials, setPassword } from "./passwords.ts";
import { beginTotp, enableTotp, hasTotp, removeTotp } from "./totp.ts";

const REVOKE = "DELETE FROM app_passwords WHERE account_id = $1 AND id = $2::float8 RETURNING id";

export function createSecurity({ database, clock, iterations, checkSessions }: Parts, gate: LoginChecker): Security {
  async function confirmed<Result>(
    { account, origin, password }: Confirmation,
    change: (transaction: Transaction, id: AccountId) => Promise<Result>,
  ): Promise<Result> {
    const login = await gate.confirm(account.address, origin, password);
    if (login?.id !== account.id) throw wrongPassword();
    return database.transaction(async (transaction) => {
      // A reset may have come between the check and the lock.
      if ((await lockCredentials(transaction, login.id)).epoch !== login.epoch) throw wrongPassword();
      return change(transaction, login.id);
    });
  }

  return reportingOutages<Security>({
    status: async (id) => ({
      totp: await hasTotp(database, id),
      recoveryCodesLeft: await database.orm.$count(recoveryCodes, eq(recoveryCodes.accountId, id)),
      appPasswords: await listAppPasswords(database, id),
    }),

    async changePassword(confirmation, password): Promise<void> {
      await confirmed(confirmation, async (transaction, id) => {
        await setPassword(transaction, id, password, iterations);
        await endSessions(transaction, id, confirmation.token);
      });
      await checkSessions(confirmation.account.id);
    },

    beginTotp: (confirmation) => confirmed(confirmation, (transaction) => beginTotp(transaction, confirmation.account)),

    async enableTotp(id, code, token): Promise<string[]> {
      const codes = await database.transaction(async (transaction) => {
        await lockAccount(transaction, id);
        await endSessions(transaction, id, token);
        return enableTotp(transaction, id, code, clock.now());
      });
      await checkSessions(id);
      return codes;
    },

    disableTotp: (confirmation) => confirmed(confirmation, removeTotp),

    renewRecoveryCodes: (confirmation) =>
      confirmed(confirmation, async (transaction, id) => {
        if (!(await hasTotp(transaction, id))) throw new PosternError("not-found", "Two-step sign-in is off.");
        return replaceRecoveryCodes(transaction, id);
      }),

    createAppPassword: (confirmation, name) =>
      confirmed(confirmation, (transaction, id) => createAppPassword(transaction, id, name, new Date(clock.now()))),

    async revokeAppPassword(account, id): Promise<void> {
      const revoked = await database.query(REVOKE, [account, id]);
      if (revoked.length === 0) throw new PosternError("not-found", "There is no such app password.");
      await checkSessions(account);
    },

    recentLogins: (id) => listRecentLogins(database, id),
  });
}

function wrongPassword(): PosternError {
  return new PosternError("invalid", "That is not your current password.");
}
