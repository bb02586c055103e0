import type { Database } from "../../db/database.ts";
import type { Logger } from "../logging/logger.ts";
import { PostgresAccountStore, type StoreServices } from "./account.ts";
import type { Store } from "./api.ts";
import { GroupCommit } from "./append/group-commit.ts";
import { Wakeups } from "./feed/wakeups.ts";
import { Indexes } from "./index/indexes.ts";
import { mailDatabase } from "./mail-database.ts";
import { provision } from "./mailboxes/edit.ts";
import { savePolicy } from "./recovery/policy.ts";
import { createRecovery } from "./recovery/recovery.ts";
import { EmailFinder } from "./search/finder.ts";
import { forgetGuest } from "./sharing/forget.ts";
import { audit } from "./upkeep/audit.ts";
import { DatabaseLoad } from "./upkeep/load.ts";
import { Upkeep } from "./upkeep/upkeep.ts";
import { AccountTransaction } from "./write/account-transaction.ts";
import { Committer } from "./write/committer.ts";
import { readQuotas } from "./write/quota.ts";
import { Writer } from "./write/writer.ts";

export function createStore({ database, log }: { database: Database; log: Logger }): Store {
  const load = new DatabaseLoad();
  // Only the work of users counts as load, so background work uses the unmeasured database.
  const unmeasured = mailDatabase(database);
  const measured = load.measuring(unmeasured);
  const wakeups = new Wakeups(database, log);
  const indexes = new Indexes(measured, wakeups, log, () => {
    log.warn("The database has lost commits that this node had seen");
    database.noteFailover();
  });
  const committer = new Committer(measured, indexes, wakeups);
  const services: StoreServices = {
    database: measured,
    wakeups,
    indexes,
    committer,
    finder: new EmailFinder(measured),
    group: new GroupCommit(measured),
    renameListeners: new Set(),
  };
  database.onFailover(() => indexes.abandon());
  const upkeep = new Upkeep(
    { ...services, pool: database, database: unmeasured, committer: committer.through(unmeasured) },
    load,
    log,
  );

  return {
    account: (id) => new PostgresAccountStore(services, id),
    provision: (transaction, id) => provision(new AccountTransaction(transaction, id)),
    writeNew: (create, work) =>
      committer.runForNew(create, (accountTransaction, created) =>
        work(new Writer(accountTransaction, Promise.resolve(), services), accountTransaction.transaction, created),
      ),
    quotas: () => readQuotas(unmeasured),
    forgetGuest: (id) => forgetGuest(services, id),
    onRename: (listener) => void services.renameListeners.add(listener),
    recovery: createRecovery(services),
    setRetention: (policy) => savePolicy(measured, policy),
    verify: () => audit(measured),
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
