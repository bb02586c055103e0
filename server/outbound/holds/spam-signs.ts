import { LRUCache } from "lru-cache";
import { type Queryable, statement } from "../../../db/statement.ts";
import { HOUR } from "../../async/time.ts";
import type { AccountId } from "../../store/types.ts";

/** An account may always write to this multiple of the recipients of its busiest day. */
const BASELINE_FACTOR = 2;
/** The threshold counts new addresses. The limit on all recipients, known and repeated too, is this multiple of it. */
const TIMES_FOR_ALL = 5;
/**
 * Refusals are a sign of spam once they reach both of these fractions: of the threshold, and of the day's addresses.
 */
const REFUSED = { ofThreshold: 1 / 6, ofAddresses: 0.3 };

/** The `detail` of a recipient that an administrator has dropped. It does not count as a refusal. */
export const DROPPED = "An administrator removed the message from the queue.";

const OUTSIDE_RECIPIENTS = `
  outbound_messages AS message JOIN outbound_recipients AS recipient USING (account_id, id)
  WHERE account_id = $1 AND destination <> ''`;

/**
 * Matches messages after the last reviewed one ($2) and within a day of $3, before or after, so that scheduling cannot
 * evade it.
 */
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
 * The account's baseline: its busiest day among the 90 that the queue remembers. The last week counts only as far as an
 * administrator has reviewed it, or an intruder could double the baseline each day. Mail that failed, was dropped or is
 * on hold does not count.
 */
const BASELINE = statement<Baseline>(`
  SELECT coalesce(max(submitted), 0)::int AS submitted, coalesce(max(addresses), 0)::int AS addresses FROM (
    SELECT count(*) FILTER (WHERE counted > 0) AS submitted, count(DISTINCT lower(address)) AS addresses
    FROM ${OUTSIDE_RECIPIENTS} AND state <> 'failed' AND (id <= $2 OR send_at < now() - interval '7 days')
      AND NOT EXISTS (
        SELECT FROM outbound_deliveries
        WHERE (account_id, id, destination) = ($1, message.id, recipient.destination) AND hold IS NOT NULL)
    GROUP BY send_at::date) AS days`);

interface Baseline {
  submitted: number;
  addresses: number;
}

export interface SendingDay {
  account: AccountId;
  reviewedThrough: number;
  /** When the message that is being judged is sent. */
  at: Date;
}

/** Detects spam by comparing a day of an account's outgoing mail with its baseline. The counts cover all nodes. */
export class SpamSigns {
  readonly #threshold: number;
  /** Cached because only busy accounts need a baseline, and computing it for each of their messages would be slow. */
  readonly #baselines = new LRUCache<string, Baseline>({ max: 1000, ttl: HOUR });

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

    const baseline = await this.#baselineOf(database, account, reviewedThrough);
    const before = (busiest: number): string => (busiest > 0 ? ` Its busiest usual day had ${busiest}.` : "");
    if (submitted > Math.max(threshold * TIMES_FOR_ALL, baseline.submitted * BASELINE_FACTOR)) {
      return `It wrote to ${submitted} outside recipients within a day.${before(baseline.submitted)}`;
    }
    const allowed = Math.max(threshold, baseline.addresses * BASELINE_FACTOR);
    const [{ count = 0 } = {}] = addresses > allowed ? await database.query(NEW_ADDRESSES, values) : [];
    return count > allowed
      ? `It wrote to ${count} new outside addresses within a day.${before(baseline.addresses)}`
      : null;
  }

  async #baselineOf(database: Queryable, account: AccountId, reviewedThrough: number): Promise<Baseline> {
    const key = `${account} ${reviewedThrough}`;
    const cached = this.#baselines.get(key);
    if (cached) return cached;
    const [baseline = { submitted: 0, addresses: 0 }] = await database.query(BASELINE, [account, reviewedThrough]);
    this.#baselines.set(key, baseline);
    return baseline;
  }
}
