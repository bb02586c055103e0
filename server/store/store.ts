import type { Database } from "../../db/database.ts";
import type { Logger } from "../logging/logger.ts";
import { AccountMail, type StoreParts } from "./account.ts";
import type { Store } from "./api.ts";
import { GroupCommit } from "./append/group-commit.ts";
import { Wakeups } from "./feed/wakeups.ts";
import { Indexes } from "./index/indexes.ts";
import { mailDatabase } from "./mail-database.ts";
import { provision } from "./mailboxes/edit.ts";
import { savePolicy } from "./recovery/policy.ts";
import { createRecovery } from "./recovery/recovery.ts";
import { Finder } from "./search/finder.ts";
import { forgetGuest } from "./sharing/forget.ts";
import { audit } from "./upkeep/audit.ts";
import { Load } from "./upkeep/load.ts";
import { Upkeep } from "./upkeep/upkeep.ts";
import { AccountTransaction } from "./write/account-transaction.ts";
import { Committer } from "./write/committer.ts";
import { readQuotas } from "./write/quota.ts";

export function createStore({ database, log }: { database: Database; log: Logger }): Store {
  const load = new Load();
  const unmeasured = mailDatabase(database);
  const connection = load.measuring(unmeasured);
  const wakeups = new Wakeups(database, log);
  const indexes = new Indexes(connection, wakeups, log, () => {
    log.warn("The database has lost commits that this node had seen");
    database.noteFailover();
  });
  const committer = new Committer(connection, indexes, wakeups);
  const parts: StoreParts = {
    connection,
    wakeups,
    indexes,
    committer,
    finder: new Finder(connection),
    group: new GroupCommit(connection),
    renameListeners: new Set(),
  };
  database.onFailover(() => indexes.abandon());
  const upkeep = new Upkeep(
    { ...parts, database, connection: unmeasured, committer: committer.through(unmeasured) },
    load,
    log,
  );

  return {
    account: (id) => new AccountMail(parts, id),
    provision: (transaction, id) => provision(new AccountTransaction(transaction, id)),
    quotas: () => readQuotas(unmeasured),
    forgetGuest: (id) => forgetGuest(parts, id),
    onRename: (listener) => void parts.renameListeners.add(listener),
    recovery: createRecovery(parts),
    setRetention: (policy) => savePolicy(connection, policy),
    verify: () => audit(connection),
    tidy: () => upkeep.runOnce(),
    async start(): Promise<void> {
      await wakeups.listen();
      upkeep.start();
    },
    async close(): Promise<void> {
      await upkeep.stop();
      await wakeups.close();
    },
  };
}
