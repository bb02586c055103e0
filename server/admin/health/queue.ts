import type { Queryable } from "../../../db/statement.ts";
import { HOUR } from "../../async/time.ts";

/** Mail counts as late after this long. Greylisting or a restart at the other end delays it for less. */
export const LATE_AFTER = HOUR;

/** Figures for the mail that is free to leave: neither scheduled for later nor on hold. */
export interface QueueReading {
  /** Messages, counted once for each destination, as is `late`. */
  waiting: number;
  late: number;
  /** How many domains the late mail is for. */
  lateDomains: number;
  /** The three of them with the most late mail. */
  worstDomains: string[];
  /** In milliseconds, as is `overdue`. Both are 0 for an empty queue. */
  oldest: number;
  /** How long ago the attempt that has waited longest should have begun. */
  overdue: number;
}

/** Time spent on hold is not counted as waiting. */
const QUEUE = `
  WITH waiting AS (
    SELECT destination, since, greatest(due_at, since) AS due_at, since < now() - $1 * interval '1 millisecond' AS late
    FROM outbound_deliveries JOIN outbound_messages USING (account_id, id), greatest(send_at, hold_changed_at) AS since
    WHERE hold IS NULL AND send_at <= now())
  SELECT count(*) AS waiting, count(*) FILTER (WHERE late) AS late,
    count(DISTINCT destination) FILTER (WHERE late AND destination <> '') AS "lateDomains",
    ARRAY(SELECT destination FROM waiting WHERE late AND destination <> ''
      GROUP BY destination ORDER BY count(*) DESC, destination LIMIT 3) AS "worstDomains",
    greatest(0, 1000 * extract(epoch FROM now() - min(since)))::bigint AS oldest,
    greatest(0, 1000 * extract(epoch FROM now() - min(due_at)))::bigint AS overdue
  FROM waiting`;

export async function readQueue(database: Queryable): Promise<QueueReading> {
  const [reading] = await database.query<QueueReading>(QUEUE, [LATE_AFTER]);
  if (!reading) throw new Error("An aggregate gave no row");
  return reading;
}
