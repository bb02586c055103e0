import pg from "pg";
import type { ConnectionSettings } from "../database.ts";
import { OldestFirstPool } from "./oldest-first-pool.ts";
import { failOpenQueries } from "./pg-internals.ts";

/**
 * A node that freezes or drops off the network would keep its locks, and so an account's mail from every other node,
 * until TCP gives up after hours. What the administrator has set stays.
 */
const LIMIT_SILENCE = `
  SELECT set_config(name, value, false) FROM pg_settings JOIN (VALUES
    ('idle_in_transaction_session_timeout', '60s'), ('tcp_user_timeout', '30s'),
    ('tcp_keepalives_idle', '15s'), ('tcp_keepalives_interval', '5s'), ('tcp_keepalives_count', '3')
  ) AS wanted (name, value) USING (name) WHERE source = 'default'`;

/** A pool whose every connection is made with the settings of that moment, and is used once `prepare` has passed it. */
export function createPool(
  config: pg.PoolConfig,
  settings: () => ConnectionSettings,
  prepare: (client: pg.ClientBase) => Promise<void>,
): OldestFirstPool {
  class Client extends pg.Client {
    constructor() {
      super({ ...settings(), ...config });
      // A connection that breaks while it is checked out fails its queries, and would also throw without a listener.
      this.on("error", () => {});
      this.on("notice", (notice) => failUnreplicatedCommit(this, notice));
    }
  }
  return new OldestFirstPool({ ...settings(), ...config, Client, onConnect: prepare });
}

export async function limitSilence(client: pg.ClientBase): Promise<void> {
  await client.query(LIMIT_SILENCE);
}

/**
 * When its wait for the synchronous standby is cancelled, Postgres only warns, and reports the commit as done. A failover
 * would lose that commit, so it must not be acknowledged. The warning is known by the C function that gives it, whose
 * name is the same in every language. `db/session-settings.ts` makes sure that warnings are sent.
 */
function failUnreplicatedCommit(client: pg.Client, { routine }: { routine?: string }): void {
  if (routine === "SyncRepWaitForLSN") failOpenQueries(client);
}
