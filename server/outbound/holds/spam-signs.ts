import { LRUCache } from "lru-cache";
import { type Queryable, statement } from "../../../db/statement.ts";
import { HOUR } from "../../async/time.ts";
import type { AccountId } from "../../store/types.ts";

/** An account may always write to this many times as many recipients as on its busiest day. */
const TIMES_HABIT = 2;
/** The threshold is for new addresses. Counting known and repeated ones too, it is this many times as high. */
const TIMES_FOR_ALL = 5;
/** Refusals are a sign once they reach this part of the threshold, and this part of the day's addresses. */
const REFUSED = { ofThreshold: 1 / 6, ofAddresses: 0.3 };

/** The start of a recipient's `detail` when an administrator has dropped it, which is no refusal. */
export const DROPPED = "An administrator removed the message from the queue.";

const OUTSIDE_RECIPIENTS = `
  outbound_messages AS message JOIN outbound_recipients AS recipient USING (account_id, id)
  WHERE account_id = $1 AND destination <> ''`;

/** The day on either side of the time `$3`, so that scheduling gains nothing, after the reviewed message `$2`. */
const IN_THE_DAY = `
  id > $2 AND send_at > $3::timestamptz - interval '1 day' AND send_at < $3::timestamptz + interval '1 day'`;

/** Forwards and automatic replies are not `submitted`, since other people decide how many of those there are. */
const DAY = statement<{ submitted: number; addresses: number; refused: number }>(`
  SELECT count(*) FILTER (WHERE counted > 0)::int AS submitted, count(DISTINCT lower(address))::int AS addresses,
    count(DISTINCT lower(address)) FILTER (WHERE state = 'failed' AND detail IS DISTINCT FROM '${DROPPED}')::int AS refused
  FROM ${OUTSIDE_RECIPIENTS} AND ${IN_THE_DAY}`);

const NEW_ADDRESSES = statement<{ count: number }>(`
  SELECT count(*)::int FROM (
    SELECT lower(address) FROM ${OUTSIDE_RECIPIENTS} AND ${IN_THE_DAY}
    EXCEPT
    SELECT lower(address) FROM ${OUTSIDE_RECIPIENTS} AND state = 'delivered' AND NOT (${IN_THE_DAY})) AS strangers`);

/**
 * The busiest day of the 90 that the queue remembers. The last week counts only as far as an administrator has reviewed
 * it, or a thief could double the habit each day. Mail that failed, was dropped or is on hold is no habit.
 */
const HABIT = statement<Habit>(`
  SELECT coalesce(max(submitted), 0)::int AS submitted, coalesce(max(addresses), 0)::int AS addresses FROM (
    SELECT count(*) FILTER (WHERE counted > 0) AS submitted, count(DISTINCT lower(address)) AS addresses
    FROM ${OUTSIDE_RECIPIENTS} AND state <> 'failed' AND (id <= $2 OR send_at < now() - interval '7 days')
      AND NOT EXISTS (
        SELECT FROM outbound_deliveries
        WHERE (account_id, id, destination) = ($1, message.id, recipient.destination) AND hold IS NOT NULL)
    GROUP BY send_at::date) AS days`);

interface Habit {
  submitted: number;
  addresses: number;
}

export interface SendingDay {
  account: AccountId;
  reviewedThrough: number;
  /** When the message that is being judged is sent. */
  at: Date;
}

/** Compares a day of an account's mail to other servers with its own habit. The counts are those of all nodes. */
export class SpamSigns {
  readonly #threshold: number;
  /** Only a busy account's habit is ever read, and reading it again for each of its messages would be slow. */
  readonly #habits = new LRUCache<string, Habit>({ max: 1000, ttl: HOUR });

  constructor(threshold: number) {
    this.#threshold = threshold;
  }

  /** A sentence that says what looks like spam, or null if nothing does. */
  async find(database: Queryable, { account, reviewedThrough, at }: SendingDay): Promise<string | null> {
    const threshold = this.#threshold;
    const values = [account, reviewedThrough, at];
    const [{ submitted = 0, addresses = 0, refused = 0 } = {}] = await database.query(DAY, values);
    if (refused >= Math.max(threshold * REFUSED.ofThreshold, addresses * REFUSED.ofAddresses)) {
      return `Mail to ${refused} of the ${addresses} outside addresses that it wrote to within a day was refused.`;
    }
    if (addresses <= threshold && submitted <= threshold * TIMES_FOR_ALL) return null;

    const habit = await this.#habitOf(database, account, reviewedThrough);
    const before = (busiest: number): string => (busiest > 0 ? ` Its busiest usual day had ${busiest}.` : "");
    if (submitted > Math.max(threshold * TIMES_FOR_ALL, habit.submitted * TIMES_HABIT)) {
      return `It wrote to ${submitted} outside recipients within a day.${before(habit.submitted)}`;
    }
    const allowed = Math.max(threshold, habit.addresses * TIMES_HABIT);
    const [{ count = 0 } = {}] = addresses > allowed ? await database.query(NEW_ADDRESSES, values) : [];
    return count > allowed
      ? `It wrote to ${count} new outside addresses within a day.${before(habit.addresses)}`
      : null;
  }

  async #habitOf(database: Queryable, account: AccountId, reviewedThrough: number): Promise<Habit> {
    const key = `${account} ${reviewedThrough}`;
    const cached = this.#habits.get(key);
    if (cached) return cached;
    const [habit = { submitted: 0, addresses: 0 }] = await database.query(HABIT, [account, reviewedThrough]);
    this.#habits.set(key, habit);
    return habit;
  }
}
