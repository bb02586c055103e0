/** The tracking list of Sieve's `duplicate` test (RFC 7352). */

import { createHash } from "node:crypto";
import { type Queryable, statement } from "../../../db/statement.ts";
import type { TransactionStep } from "../../delivery/api.ts";
import type { Actions } from "../../sieve/actions.ts";
import type { TrackedId } from "../../sieve/facts.ts";
import { SieveError } from "../../sieve/limits.ts";
import type { AccountId } from "../../store/types.ts";
import { Outdated } from "./programs.ts";

/** The maximum number of IDs in an account's list. Beyond that, those that would expire first are dropped. */
const MAX_TRACKED = 10_000;
/** The maximum number of different IDs that one message may be tested for. */
const MAX_TESTED = 8;

const IS_TRACKED = statement("SELECT FROM sieve_duplicates WHERE account_id = $1 AND key = $2 AND expires_at > now()");
/** Returns no row if the ID is in the list already, unless $4 says to renew it. */
const TRACK = statement(`
  INSERT INTO sieve_duplicates AS tracked (account_id, key, expires_at) VALUES ($1, $2, now() + make_interval(secs => $3))
  ON CONFLICT (account_id, key) DO UPDATE SET expires_at = excluded.expires_at WHERE $4 OR tracked.expires_at <= now()
  RETURNING 1`);
const PRUNE = statement(`
  DELETE FROM sieve_duplicates WHERE account_id = $1 AND expires_at <= greatest(now(),
    (SELECT expires_at FROM sieve_duplicates WHERE account_id = $1 ORDER BY expires_at DESC OFFSET ${MAX_TRACKED} LIMIT 1))`);

interface Tested extends TrackedId {
  isDuplicate: boolean;
}

/** The `duplicate` tests of one delivery. */
export class DuplicateTests {
  readonly #database: Queryable;
  readonly #account: AccountId;
  /** By key, the tests of the latest run. */
  readonly #tested = new Map<string, Tested>();

  constructor(database: Queryable, account: AccountId) {
    this.#database = database;
    this.#account = account;
  }

  /**
   * Runs a script with `duplicate` tests. The interpreter is synchronous, and an ID may be computed only as it runs. So
   * the script is first told that each ID is new, and is run again if the database says otherwise.
   */
  async run(script: (isDuplicate: (id: TrackedId) => boolean) => Actions): Promise<Actions> {
    const answers = new Map<string, boolean>();
    for (;;) {
      this.#tested.clear();
      let outcome: Actions | SieveError;
      try {
        outcome = script((id) => this.#test(id, answers.get(id.key) ?? false));
      } catch (error) {
        if (!(error instanceof SieveError)) throw error;
        outcome = error;
      }
      if (await this.#findsDuplicate(answers)) continue;
      if (outcome instanceof SieveError) throw outcome;
      return outcome;
    }
  }

  /**
   * Adds the IDs to the list in the filing transaction, so that a delivery which fails leaves no trace. It throws
   * `Outdated` if another delivery has added one meanwhile, unless this is the last attempt.
   */
  steps(isLastAttempt: boolean): TransactionStep[] {
    const changes = [...this.#tested.values()].filter(({ isDuplicate, renews }) => !isDuplicate || renews);
    const track: TransactionStep = async (transaction) => {
      for (const { key, seconds, isDuplicate } of changes) {
        const added = await transaction.query(TRACK, [this.#account, hashOf(key), seconds, isDuplicate]);
        if (added.length === 0 && !isLastAttempt) throw new Outdated("The same message was delivered meanwhile");
      }
      transaction.send(PRUNE, [this.#account]);
    };
    return changes.length > 0 ? [track] : [];
  }

  #test(id: TrackedId, isDuplicate: boolean): boolean {
    const earlier = this.#tested.get(id.key);
    if (!earlier && this.#tested.size >= MAX_TESTED) {
      throw new SieveError(`A message is tested for at most ${MAX_TESTED} unique IDs`);
    }
    const seconds = Math.max(id.seconds, earlier?.seconds ?? 0);
    this.#tested.set(id.key, { key: id.key, seconds, renews: id.renews || earlier?.renews === true, isDuplicate });
    return isDuplicate;
  }

  /**
   * Looks up the IDs without an answer yet. It stops at the first duplicate, since the rest of that run was invalid.
   */
  async #findsDuplicate(answers: Map<string, boolean>): Promise<boolean> {
    for (const key of [...this.#tested.keys()].filter((key) => !answers.has(key))) {
      const isTracked = (await this.#database.query(IS_TRACKED, [this.#account, hashOf(key)])).length > 0;
      answers.set(key, isTracked);
      if (isTracked) return true;
    }
    return false;
  }
}

function hashOf(key: string): Buffer {
  return createHash("sha256").update(key).digest();
}
