import { LRUCache } from "lru-cache";
import { type Queryable, statement } from "../../../db/statement.ts";
import type { AccountId } from "../../store/types.ts";
import { JunkModel } from "./model.ts";

const CACHED_OCTETS = 64 * 1024 * 1024;
const MODEL = statement("SELECT model FROM junk_filters WHERE account_id = $1 AND model IS NOT NULL");

/** Loads accounts' models, through an LRU cache that is bounded in bytes. */
export class JunkModelCache {
  readonly #database: Queryable;
  readonly #cache = new LRUCache<AccountId, { revision: number; model: JunkModel }>({ maxSize: CACHED_OCTETS });

  constructor(database: Queryable) {
    this.#database = database;
  }

  forget(): void {
    this.#cache.clear();
  }

  /** The model as it was fitted at `revision`, or a later one. */
  async get(account: AccountId, revision: number): Promise<JunkModel | null> {
    const cached = this.#cache.get(account);
    if (cached?.revision === revision) return cached.model;
    let model: JunkModel | null = null;
    await this.#database.scan(MODEL, [account], (row) => {
      const bytes = row.bytea();
      model = JunkModel.fromBytes(bytes);
      this.#cache.set(account, { revision, model }, { size: bytes.length + 1024 });
    });
    return model;
  }
}
