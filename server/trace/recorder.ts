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

/** How long refusals gather before they are written, and how long they wait after an outage, in milliseconds. */
const GATHER = 200;
const RETRY = 5000;
/** Only an outage of hours lets this many pile up. */
const MAX_WAITING = 10_000;

const INSERT = statement(`
  INSERT INTO trace_events (account_id, story, outcome, keys, details)
  SELECT $1::int, $2::bigint, $3::text, $4::bigint[], $5::jsonb`);

/** An account may have been deleted while its refusal waited. */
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

  /** The event commits with the transaction that makes it true, and costs no round trip. */
  record(transaction: Transaction, event: TraceEvent): void {
    if (this.isOn) transaction.send(INSERT, rowOf(event));
  }

  /** The same for a write whose transaction is not the caller's. */
  rider(event: TraceEvent): Rider | undefined {
    return this.isOn ? { sql: INSERT, values: rowOf(event) } : undefined;
  }

  /**
   * For a refusal or a deferral, which stores nothing else and so has no transaction. Nobody waits for it: it is written
   * a moment later with others, on one connection, and only as far as `RefusalBudget` allows.
   */
  recordRefusal(event: TraceEvent): void {
    const admitted = this.isOn && !this.#isClosed && this.#waiting.length < MAX_WAITING && this.#budget.admit(event);
    if (!admitted) return;
    this.#waiting.push({ event: admitted, at: performance.now() });
    this.#flushAfter(GATHER);
  }

  /** The story of the latest message that was queued here with this Message-ID. */
  async storyOfSent(messageId: string): Promise<StoryId | undefined> {
    return (await this.#options.database.query(STORY_OF, [integerArray([queuedKey(messageId)])]))[0]?.story;
  }

  /** Writes the refusals that wait. It never rejects. */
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
      const rows = batch.map(({ event, at }, place) => [
        ...rowOf({ ...event, account: event.account ?? ids.get(named[place] ?? "") ?? null }),
        // Its age and not its time, so that the database's clock orders the events of all nodes.
        performance.now() - at,
      ]);
      await database.query(INSERT_MANY, [JSON.stringify(rows)]);
    } catch (err) {
      if (!isOutage(err)) return this.#options.log.warn({ err }, "Could not record refusals in the message trace");
      // Mail that was deferred because the database was away is just what an administrator will ask about.
      this.#waiting = [...batch, ...this.#waiting];
      this.#flushAfter(RETRY);
    }
  }
}

/** A recipient may be refused before it is looked up. The event must still be its account's, if it names one. */
function unresolvedAddress({ account, recipients: [only, ...others] }: TraceEvent): string {
  const address = account === null && only && others.length === 0 ? canonicalAddress(only.address, "") : null;
  return address ? withoutDetail(address) : "";
}
