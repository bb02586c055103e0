import { setMaxListeners } from "node:events";
import type { Database } from "../../db/database.ts";
import { PeriodicTasks } from "../async/repeat.ts";
import { HOUR, SECOND } from "../async/time.ts";
import type { Logger } from "../logging/logger.ts";
import type { MailContext } from "../mail/context.ts";
import type { MailAccounts } from "../mail/conversation/conversation.ts";
import { ListCache } from "../mail/list/list-cache.ts";
import { accountsWithMailDue, wake } from "../mail/organise/snooze.ts";
import { prune } from "../mail/prune.ts";
import { workers } from "../render/workers/pool.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import { webmailAccount } from "./account.ts";
import type { Webmail } from "./api.ts";
import { events, HEARTBEAT_INTERVAL } from "./live/events.ts";

export interface WebmailOptions {
  database: Database;
  store: Store;
  accounts: MailAccounts;
  log: Logger;
  /** Milliseconds. */
  now?: () => number;
  heartbeatInterval?: number;
}

const WAKE_INTERVAL = 5 * SECOND;
const PRUNE_INTERVAL = HOUR;

export function createWebmail(options: WebmailOptions): Webmail {
  const { database, store, accounts, log, now = Date.now, heartbeatInterval = HEARTBEAT_INTERVAL } = options;
  const listCache = new ListCache();
  const tasks = new PeriodicTasks();
  // Every open event stream listens to this signal, so the warning about many listeners is turned off.
  setMaxListeners(0, tasks.signal);

  const contextOf = (id: AccountId): MailContext => ({ store: store.account(id), database, now });

  async function wakeSnoozed(): Promise<void> {
    for (const account of await accountsWithMailDue(database, now())) {
      await wake(contextOf(account)).catch((err: unknown) =>
        log.error({ err, account }, "Could not wake snoozed mail"),
      );
    }
  }

  function repeat(interval: number, run: () => Promise<void>, failure: string): void {
    tasks.repeat({ interval, run, onError: (err) => log.warn({ err }, failure) });
  }

  return {
    account(id) {
      const context = contextOf(id);
      return webmailAccount(context, listCache, accounts, (stream) =>
        events(context, stream, tasks.signal, heartbeatInterval),
      );
    },
    warmUp: () => workers.warmUp(),
    wakeSnoozed,
    start() {
      repeat(WAKE_INTERVAL, wakeSnoozed, "Could not look for snoozed mail");
      repeat(PRUNE_INTERVAL, () => prune(database, now()), "Could not prune the webmail's records");
    },
    close: () => tasks.stop(),
  };
}
