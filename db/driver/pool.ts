import pg from "pg";
import type { ConnectionSettings } from "../database.ts";
import { OldestFirstPool } from "./oldest-first-pool.ts";
import { failOpenQueries } from "./pg-internals.ts";

/**
 * Makes Postgres end the session of a node that has frozen or dropped off the network. Otherwise that session would
 * hold its locks, and so block an account's mail on every other node, until TCP gives up hours later. A setting that
 * the administrator has made is left alone.
 */
const LIMIT_SILENCE = `
  SELECT set_config(name, value, false) FROM pg_settings JOIN (VALUES
    ('idle_in_transaction_session_timeout', '60s'), ('tcp_user_timeout', '30s'),
    ('tcp_keepalives_idle', '15s'), ('tcp_keepalives_interval', '5s'), ('tcp_keepalives_count', '3')
  ) AS wanted (name, value) USING (name) WHERE source = 'default'`;

/**
 * Creates a pool. It calls `settings` for each new connection, so that it follows a failover, and uses the connection
 * only after `prepare` has accepted it.
 */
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
 * Fails a commit that the synchronous standby has not confirmed. If the wait for the standby is cancelled, Postgres
 * only sends a warning and reports the commit as done. A failover would lose that commit, so it must not be
 * acknowledged. The warning is recognised by the name of the C function that raises it, which is not translated.
 * db/session-settings.ts makes sure that warnings are sent.
 */
function failUnreplicatedCommit(client: pg.Client, { routine }: { routine?: string }): void {
  if (routine === "SyncRepWaitForLSN") failOpenQueries(client);
}
