import { integerArray, textArray } from "../../db/driver/arrays.ts";
import type { Transaction } from "../../db/driver/transaction.ts";
import { isOutage } from "../../db/outage.ts";
import type { Rider } from "../../db/rider.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import { canonicalAddress, withoutDetail } from "../address/canonical.ts";
import type { Logger } from "../logging/logger.ts";
import type { Settings } from "../settings/settings.ts";
import type { AccountId } from "../store/types.ts";
import type { StoryId, TraceEvent } from "./api.ts";
import { queuedKey } from "./keys.ts";
import { RefusalBudget } from "./refusal-budget.ts";
import { rowOf } from "./row.ts";

/** In milliseconds: how long refusals are batched before they are written, and the retry delay in an outage. */
const BATCH_DELAY = 200;
const RETRY_DELAY = 5000;
/** The limit on buffered refusals. Only a database outage of hours reaches it. */
const MAX_WAITING = 10_000;

const INSERT = statement(`
  INSERT INTO trace_events (account_id, story, outcome, keys, details)
  SELECT $1::int, $2::bigint, $3::text, $4::bigint[], $5::jsonb`);

/** Skips a refusal whose account was deleted while the refusal was buffered. */
const INSERT_MANY = statement(`
  INSERT INTO trace_events (account_id, story, outcome, keys, details, at)
  SELECT (r ->> 0)::int, (r ->> 1)::bigint, r ->> 2, (r ->> 3)::bigint[], (r ->> 4)::jsonb,
    clock_timestamp() - (r ->> 5)::float8 * interval '1 millisecond'
  FROM json_array_elements($1) AS r
  WHERE r ->> 0 = '0' OR EXISTS (SELECT FROM accounts WHERE id = (r ->> 0)::int)`);

const ACCOUNTS = statement<{ id: AccountId; address: string }>(
  "SELECT id, address FROM accounts WHERE address = ANY($1::text[])",
);

const STORY_OF = statement<{ story: StoryId }>(`
  WITH found AS MATERIALIZED (SELECT story, at FROM trace_events WHERE keys && $1::bigint[] LIMIT 100)
  SELECT story FROM found ORDER BY at DESC LIMIT 1`);

export interface RecorderOptions {
  database: Queryable;
  settings: Pick<Settings, "traceDays">;
  log: Logger;
}

/** Writes the trace. While that is switched off, every method does nothing. */
export class TraceRecorder {
  readonly isOn: boolean;
  readonly #options: RecorderOptions;
  readonly #budget = new RefusalBudget();
  #waiting: { event: TraceEvent; at: number }[] = [];
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();
  #isClosed = false;

  constructor(options: RecorderOptions) {
    this.#options = options;
    this.isOn = options.settings.traceDays > 0;
  }

  /** Adds the event to the transaction that does what it describes, so both commit together. It costs no round trip. */
  record(transaction: Transaction, event: TraceEvent): void {
    if (this.isOn) transaction.send(INSERT, rowOf(event));
  }

  /** Like `record`, but returns the insert for the store to run as part of its own write. */
  rider(event: TraceEvent): Rider | undefined {
    return this.isOn ? { sql: INSERT, values: rowOf(event) } : undefined;
  }

  /**
   * Records a refusal or deferral, which stores nothing else and so has no transaction. The caller does not wait: the
   * event is written shortly in a batch, if `RefusalBudget` allows it.
   */
  recordRefusal(event: TraceEvent): void {
    const admitted = this.isOn && !this.#isClosed && this.#waiting.length < MAX_WAITING && this.#budget.admit(event);
    if (!admitted) return;
    this.#waiting.push({ event: admitted, at: performance.now() });
    this.#flushAfter(BATCH_DELAY);
  }

  /** The story of the latest message that was queued here with this Message-ID. */
  async storyOfSent(messageId: string): Promise<StoryId | undefined> {
    return (await this.#options.database.query(STORY_OF, [integerArray([queuedKey(messageId)])]))[0]?.story;
  }

  /** Writes the buffered refusals. Never rejects. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#writing = this.#writing.then(() => this.#write());
    return this.#writing;
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.flush();
  }

  #flushAfter(delay: number): void {
    if (!this.#isClosed) this.#timer ??= setTimeout(() => void this.flush(), delay).unref();
  }

  async #write(): Promise<void> {
    const batch = this.#waiting.splice(0);
    if (batch.length === 0) return;
    const { database } = this.#options;
    try {
      const named = batch.map(({ event }) => unresolvedAddress(event));
      const found = await database.query(ACCOUNTS, [textArray(named)]);
      const ids = new Map(found.map(({ address, id }) => [address, id]));
      const rows = batch.map(({ event, at }, index) => [
        ...rowOf({ ...event, account: event.account ?? ids.get(named[index] ?? "") ?? null }),
        // Send the event's age rather than its time, so that the database's clock orders the events of all nodes.
        performance.now() - at,
      ]);
      await database.query(INSERT_MANY, [JSON.stringify(rows)]);
    } catch (err) {
      if (!isOutage(err)) return this.#options.log.warn({ err }, "Could not record refusals in the message trace");
      // Keep the batch for a retry: mail deferred during an outage is just what an administrator will ask about.
      this.#waiting = [...batch, ...this.#waiting];
      this.#flushAfter(RETRY_DELAY);
    }
  }
}

/**
 * Returns the sole recipient of an event that has no account, or "". A recipient can be refused before it is looked up,
 * and the event must still be filed under its account.
 */
function unresolvedAddress({ account, recipients: [only, ...others] }: TraceEvent): string {
  const address = account === null && only && others.length === 0 ? canonicalAddress(only.address, "") : null;
  return address ? withoutDetail(address) : "";
}
