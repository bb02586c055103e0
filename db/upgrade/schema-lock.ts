import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import { PosternError } from "../../server/base/errors.ts";
import type { Database } from "../database.ts";
import { countApplied, SCHEMA_LOCK } from "./migrate.ts";

const RETRY_MS = 1000;

/** A restore makes every table anew. */
const GENERATION = "SELECT 'accounts'::regclass::oid AS generation";

/**
 * Keeps migrations and restores away from the database while this process uses it, by a shared lock on a direct
 * connection. While that connection is broken one may slip in, so each new one checks what it finds.
 */
export class SchemaLock {
  readonly #database: Database;
  readonly #migrations: number;
  readonly #onMigrated: (error: PosternError) => void;
  readonly #pool: pg.Pool;
  readonly #closing = new AbortController();
  #client: pg.PoolClient | undefined;
  #generation: number | undefined;

  /** `migrations` is how many the database has had. After `onMigrated`, the process must not use it any more. */
  constructor(database: Database, migrations: number, onMigrated: (error: PosternError) => void) {
    this.#database = database;
    this.#migrations = migrations;
    this.#onMigrated = onMigrated;
    this.#pool = database.createPool({ max: 1 }).on("error", () => {});
  }

  /** Waits for a migration or restore that is under way. */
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
      client.once("end", () => void this.#return());
    } catch (error) {
      this.#release();
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    // The pool would not wait for the session to end, and so for its lock to lapse.
    await this.#client?.end();
    this.#release();
    await this.#pool.end();
  }

  async #return(): Promise<void> {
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
