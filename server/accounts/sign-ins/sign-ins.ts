import { isIP } from "node:net";
import { reportingOutages } from "../../../db/outage.ts";
import { statement } from "../../../db/statement.ts";
import { networkOf } from "../../address/networks.ts";
import { PosternError } from "../../base/errors.ts";
import { endSessions, lockAccount } from "../account-row.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import type { SignIns } from "./api.ts";
import { listFailedLogins } from "./failed-logins.ts";
import { listLockouts, unlockAccount, unlockNetwork } from "./lockouts.ts";

const DISCONNECT = statement(`
  INSERT INTO disconnections (account_id, address)
  SELECT DISTINCT account_id, address FROM recent_logins WHERE account_id = $1 AND address = $2
  ON CONFLICT (account_id, address) DO UPDATE SET token = DEFAULT, at = DEFAULT RETURNING 1`);

export function createSignIns({ database, clock, checkSessions }: AccountsContext): SignIns {
  const now = (): Date => new Date(clock.now());
  return reportingOutages<SignIns>({
    failures: (account) => listFailedLogins(database, account),
    lockouts: () => listLockouts(database, now()),

    async disconnect(account, address): Promise<void> {
      if (!isIP(address)) throw notAnIp();
      await database.transaction(async (transaction) => {
        const rows = await transaction.query(DISCONNECT, [account, address]);
        if (rows.length === 0) throw new PosternError("not-found", `This account has not signed in from ${address}.`);
        await recordAudit(transaction, { action: "session.disconnect", target: account, details: { address } });
      });
      await checkSessions(account);
    },

    async signOutEverywhere(account, token): Promise<void> {
      await database.transaction(async (transaction) => {
        await lockAccount(transaction, account);
        await endSessions(transaction, account, token);
        await recordAudit(transaction, { action: "session.end-all", target: account });
      });
      await checkSessions(account);
    },

    unlockAccount: (account) =>
      database.transaction(async (transaction) => {
        const wasLocked = await unlockAccount(transaction, account, now());
        await recordAudit(transaction, { action: "user.unlock", target: account, details: { wasLocked } });
        return wasLocked;
      }),

    async unlockNetwork(written): Promise<boolean> {
      const address = written.trim().replace(/(?<=:.*)\/64$/, "");
      if (!isIP(address)) throw notAnIp();
      const network = networkOf(address);
      return database.transaction(async (transaction) => {
        const wasLocked = await unlockNetwork(transaction, network, now());
        await recordAudit(transaction, { action: "network.unlock", target: network, details: { wasLocked } });
        return wasLocked;
      });
    },
  });
}

function notAnIp(): PosternError {
  return new PosternError("invalid", "That is not an IP address.");
}
