import { eq } from "drizzle-orm";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { reportingOutages } from "../../../db/outage.ts";
import { recoveryCodes } from "../../../db/schema/accounts.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { endSessions, lockAccount } from "../account-row.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import type { LoginChecker } from "../login/login-checker.ts";
import { listRecentLogins } from "../login/recent-logins.ts";
import { isTwoStepRequired } from "../policy/two-step.ts";
import type { Confirmation, Security } from "./api.ts";
import { replaceRecoveryCodes } from "./codes.ts";
import {
  createAppPassword,
  listAppPasswords,
  lockCredentials,
  refuseReusedPassword,
  revokeAppPasswords,
  setPassword,
} from "./passwords.ts";
import { beginTotp, enableTotp, hasTotp, removeTotp } from "./totp.ts";

export function createSecurity(
  { database, clock, iterations, policy, checkSessions }: AccountsContext,
  loginChecker: LoginChecker,
): Security {
  async function confirmed<Result>(
    { account, origin, password }: Confirmation,
    change: (transaction: Transaction, id: AccountId) => Promise<Result>,
  ): Promise<Result> {
    const login = await loginChecker.confirm(account.address, origin, password);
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
      totpRequired: await isTwoStepRequired(database, id),
      recoveryCodesLeft: await database.orm.$count(recoveryCodes, eq(recoveryCodes.accountId, id)),
      appPasswords: await listAppPasswords(database, id),
    }),

    confirmPassword: (confirmation) => confirmed(confirmation, async () => {}),

    async changePassword(confirmation, password): Promise<void> {
      await confirmed(confirmation, async (transaction, id) => {
        await setPassword(transaction, id, password, iterations);
        if (!policy.sandbox) await refuseReusedPassword(transaction, id);
        await endSessions(transaction, id, confirmation.token);
        await recordAudit(transaction, { action: "password.change", target: id });
      });
      await checkSessions(confirmation.account.id);
    },

    beginTotp: (confirmation) => confirmed(confirmation, (transaction) => beginTotp(transaction, confirmation.account)),

    async enableTotp(id, code, token): Promise<string[]> {
      const codes = await database.transaction(async (transaction) => {
        await lockAccount(transaction, id);
        await endSessions(transaction, id, token);
        await recordAudit(transaction, { action: "two-step.enable", target: id });
        return enableTotp(transaction, id, code, clock.now());
      });
      await checkSessions(id);
      return codes;
    },

    disableTotp: (confirmation) =>
      confirmed(confirmation, async (transaction, id) => {
        if (await isTwoStepRequired(transaction, id)) {
          throw new PosternError(
            "not-allowed",
            "This site requires two-step sign-in. To move to another device, ask an administrator to reset it.",
          );
        }
        await removeTotp(transaction, id);
        await recordAudit(transaction, { action: "two-step.disable", target: id });
      }),

    renewRecoveryCodes: (confirmation) =>
      confirmed(confirmation, async (transaction, id) => {
        if (!(await hasTotp(transaction, id))) throw new PosternError("not-found", "Two-step sign-in is off.");
        await recordAudit(transaction, { action: "two-step.renew-codes", target: id });
        return replaceRecoveryCodes(transaction, id);
      }),

    createAppPassword: (confirmation, name) =>
      confirmed(confirmation, async (transaction, id) => {
        const created = await createAppPassword(transaction, id, name, new Date(clock.now()));
        await recordAudit(transaction, { action: "app-password.add", target: id, details: { name: created.name } });
        return created;
      }),

    async revokeAppPassword(account, id): Promise<void> {
      await database.transaction(async (transaction) => {
        await lockCredentials(transaction, account);
        const [name] = await revokeAppPasswords(transaction, account, id);
        if (name === undefined) throw new PosternError("not-found", "There is no such app password.");
        await recordAudit(transaction, { action: "app-password.revoke", target: account, details: { name } });
      });
      await checkSessions(account);
    },

    recentLogins: (id) => listRecentLogins(database, id),
  });
}

function wrongPassword(): PosternError {
  return new PosternError("invalid", "That is not your current password.");
}
