import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import { PosternError } from "../../server/base/errors.ts";
import type { Database } from "../database.ts";
import { countApplied, SCHEMA_LOCK } from "./migrate.ts";

const RETRY_MS = 1000;

/** A restore recreates every table, so a new OID of this table shows that one has happened. */
const GENERATION = "SELECT 'accounts'::regclass::oid AS generation";

/**
 * Holds a shared lock, on a direct connection, that blocks migrations and restores while this process uses the
 * database. One of those may still run while the connection is broken, so each new connection checks the schema again.
 */
export class SchemaLock {
  readonly #database: Database;
  readonly #migrations: number;
  readonly #onMigrated: (error: PosternError) => void;
  readonly #pool: pg.Pool;
  readonly #closing = new AbortController();
  #client: pg.PoolClient | undefined;
  #generation: number | undefined;

  /**
   * `migrations` is how many the database has had. Once `onMigrated` is called, the process must stop using the
   * database.
   */
  constructor(database: Database, migrations: number, onMigrated: (error: PosternError) => void) {
    this.#database = database;
    this.#migrations = migrations;
    this.#onMigrated = onMigrated;
    this.#pool = database.createPool({ max: 1 }).on("error", () => {});
  }

  /** Takes the lock, after waiting for any migration or restore that is under way. */
  async enter(): Promise<void> {
    const client = await this.#pool.connect();
    this.#client = client;
    try {
      this.#closing.signal.throwIfAborted();
      await client.query(`SET idle_session_timeout = 0; SELECT pg_advisory_lock_shared(${SCHEMA_LOCK})`);
      if ((await countApplied(client)) !== this.#migrations) {
        throw new PosternError("not-allowed", "The database's schema has changed under this Postern. Start it again.");
      }
      const [{ generation }] = (await client.query(GENERATION)).rows;
      if (generation !== (this.#generation ?? generation)) this.#database.noteFailover();
      this.#generation = generation;
      client.once("end", () => void this.#reacquire());
    } catch (error) {
      this.#release();
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    // End the client directly, because the pool would not wait for the session to end and release its lock.
    await this.#client?.end();
    this.#release();
    await this.#pool.end();
  }

  async #reacquire(): Promise<void> {
    const { signal } = this.#closing;
    this.#release();
    while (!signal.aborted) {
      try {
        return await this.enter();
      } catch (error) {
        if (error instanceof PosternError) return this.#onMigrated(error);
        await sleep(RETRY_MS, undefined, { signal }).catch(() => {});
      }
    }
  }

  #release(): void {
    this.#client?.release(true);
    this.#client = undefined;
  }
}
