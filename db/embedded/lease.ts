import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { PosternError } from "../../server/base/errors.ts";
import type { ConnectionSettings } from "../database.ts";
import { isOutage } from "../outage.ts";
import { Cluster } from "./cluster.ts";

/** A data folder has at most one server, and any number of commands. */
export type Role = "server" | "command";

/** Advisory locks. Every process that uses the cluster shares the first, and its server holds the second. */
const IN_USE = "1886352244, 1";
const SERVED = "1886352244, 2";
const ATTEMPTS = 50;
const RETRY_DELAY = 200;

/**
 * One process's claim on the embedded Postgres. The first to come starts it, and the last to leave stops it. Claims are
 * session locks, so those of a killed process lapse at once, and whoever comes next adopts its postmaster.
 */
export class Lease {
  readonly settings: ConnectionSettings;
  readonly #cluster: Cluster;
  readonly #folder: string;
  readonly #role: Role;
  readonly #onError: (error: unknown) => void;
  #session: pg.Client | null = null;
  #renewal: Promise<void> = Promise.resolve();
  #released = false;

  /** `onError` hears that the claim was lost, and of each failure to regain it. */
  constructor(dataFolder: string, role: Role, onError: (error: unknown) => void) {
    this.#cluster = new Cluster(dataFolder);
    this.#folder = dataFolder;
    this.#role = role;
    this.#onError = onError;
    this.settings = this.#cluster.settings;
  }

  async acquire(): Promise<void> {
    for (let attempt = 1; ; attempt += 1) {
      await this.#cluster.start();
      try {
        return await this.#claim();
      } catch (error) {
        // The last user may have been stopping the cluster just then.
        if (!isOutage(error) || attempt === ATTEMPTS) throw error;
        await sleep(RETRY_DELAY);
      }
    }
  }

  async release(): Promise<void> {
    this.#released = true;
    await this.#renewal;
    const session = this.#session;
    if (!session) return;
    this.#session = null;
    try {
      if (await leavesLast(session)) await this.#cluster.stop();
    } finally {
      await session.end();
    }
  }

  async #claim(): Promise<void> {
    const session = new pg.Client({ ...this.settings, application_name: "postern lease" });
    session.on("error", (error) => this.#lost(session, error));
    try {
      await session.connect();
      await session.query(`SELECT pg_advisory_lock_shared(${IN_USE})`);
      if (this.#role === "server" && !(await tryLock(session, SERVED))) {
        const fix = "Stop it, or set POSTERN_DATA_DIR to another folder.";
        throw new PosternError("already-exists", `Another Postern is already serving ${this.#folder}. ${fix}`);
      }
      this.#session = session;
    } catch (error) {
      await session.end();
      throw error;
    }
  }

  /** Without a new claim, the next command to finish would stop the database under this process. */
  #lost(session: pg.Client, error: Error): void {
    if (session !== this.#session) return;
    this.#session = null;
    this.#onError(error);
    this.#renewal = this.#renew();
  }

  async #renew(): Promise<void> {
    while (!this.#released && !this.#session) {
      await this.acquire().catch((error: unknown) => {
        this.#onError(error);
        return sleep(10 * RETRY_DELAY);
      });
    }
  }
}

/** Letting go first means that of two who leave together, one finds itself alone. It may stop Postgres under the other. */
async function leavesLast(session: pg.Client): Promise<boolean> {
  try {
    await session.query("SELECT pg_advisory_unlock_all()");
    return await tryLock(session, IN_USE);
  } catch (error) {
    if (isOutage(error)) return false;
    throw error;
  }
}

async function tryLock(session: pg.Client, lock: string): Promise<boolean> {
  const { rows } = await session.query<{ locked: boolean }>(`SELECT pg_try_advisory_lock(${lock}) AS locked`);
  return rows[0]?.locked === true;
}
