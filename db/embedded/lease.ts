import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { PosternError } from "../../server/base/errors.ts";
import type { ConnectionSettings } from "../database.ts";
import { isOutage } from "../outage.ts";
import { Cluster } from "./cluster.ts";

/** A data folder has at most one server, and any number of commands. */
export type LeaseRole = "server" | "command";

/**
 * The keys of two advisory locks. Every process that uses the cluster shares the first, and the server holds the
 * second.
 */
const IN_USE = "1886352244, 1";
const SERVED = "1886352244, 2";
const ATTEMPTS = 50;
const RETRY_DELAY = 200;

/**
 * One process's claim on the embedded Postgres. The first process starts Postgres, and the last to leave stops it. A
 * claim is a session lock, so that of a killed process ends at once, and the next process adopts the running
 * postmaster.
 */
export class Lease {
  readonly settings: ConnectionSettings;
  readonly #cluster: Cluster;
  readonly #folder: string;
  readonly #role: LeaseRole;
  readonly #onError: (error: unknown) => void;
  #session: pg.Client | null = null;
  #renewal: Promise<void> = Promise.resolve();
  #released = false;

  /** `onError` is called when the claim is lost, and for each failure to regain it. */
  constructor(dataFolder: string, role: LeaseRole, onError: (error: unknown) => void) {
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
        // The last process to leave may have been stopping the cluster just then.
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

  /**
   * Renews a lost claim. Otherwise the next command to finish would stop the database while this process is using it.
   */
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

/**
 * Gives up the claim, and returns whether no other process has one. Because it unlocks before it checks, one of two
 * processes that leave together is sure to find itself last. That one may stop Postgres while the other is still here,
 * which is why an outage counts as "not last".
 */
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
