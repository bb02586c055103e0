import pg from "pg";
import type { ConnectionSettings } from "../database.ts";
import { socketOf } from "../driver/pg-internals.ts";

/** A server's role in replication, and which cluster and timeline it belongs to. */
export interface ReplicationState {
  standby: boolean;
  /** The system identifier, which a primary and its standbys share. It is empty if the server does not reveal it. */
  cluster: string;
  /** Each promotion increases the timeline. It is 0 on a standby, and if the server does not reveal it. */
  timeline: number;
}

const WITH_TIMELINE = `
  SELECT pg_is_in_recovery() AS standby, system_identifier::text AS cluster,
    CASE WHEN pg_is_in_recovery() THEN 0
      ELSE ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int END AS timeline
  FROM pg_control_system()`;
const WITHOUT_TIMELINE = "SELECT pg_is_in_recovery() AS standby, '' AS cluster, 0 AS timeline";
/** SQLSTATEs of a hosted Postgres that withholds those functions: not supported, no privilege or function, wrong state. */
const WITHHELD = /^(0A|42|55)/;
const TICKS = 10;

export async function readReplicationState(client: pg.ClientBase, readsTimeline: boolean): Promise<ReplicationState> {
  try {
    return (await client.query(readsTimeline ? WITH_TIMELINE : WITHOUT_TIMELINE)).rows[0];
  } catch (error) {
    if (readsTimeline && error instanceof pg.DatabaseError && WITHHELD.test(error.code ?? "")) {
      return readReplicationState(client, false);
    }
    throw error;
  }
}

/** Reads one host's replication state repeatedly, on a connection of its own. */
export class Probe {
  readonly #settings: ConnectionSettings;
  #client: pg.Client | undefined;

  constructor(settings: ConnectionSettings) {
    this.#settings = { ...settings, application_name: "postern probe" };
  }

  /**
   * Returns the host's state, "silent" after `timeout` without an answer, or "refused" for any other failure. A host
   * that refuses is at least reachable, so it will serve or close its existing connections by itself.
   */
  async ask(readsTimeline: boolean, timeout: number): Promise<ReplicationState | "refused" | "silent"> {
    // The timeout is counted in timer ticks, so that a pause of this process is not mistaken for a silent host.
    let ticks = 0;
    const timer = setInterval(() => ++ticks === TICKS && this.close(), timeout / TICKS);
    try {
      if (!this.#client) {
        this.#client = new pg.Client(this.#settings).on("error", () => {});
        await this.#client.connect();
      }
      return await readReplicationState(this.#client, readsTimeline);
    } catch {
      this.close();
      return ticks >= TICKS ? "silent" : "refused";
    } finally {
      clearInterval(timer);
    }
  }

  close(): void {
    if (this.#client) socketOf(this.#client).destroy();
    this.#client = undefined;
  }
}
