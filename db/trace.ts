import { hash } from "node:crypto";

// The part of the message trace that lower layers may use too. Mail is put on hold many messages at a time, and also
// while an account is being disabled, so those events are written by the same statement that makes the change.

/**
 * Returns the hash under which a search term is indexed. With 48 bits, a collision is very unlikely even among
 * millions.
 */
export function traceKey(term: string): number {
  return Number.parseInt(hash("sha1", term).slice(0, 12), 16);
}

export function outcomeKey(outcome: string): number {
  return traceKey(`outcome ${outcome}`);
}

/**
 * Wraps the statement `deliveries` in SQL that also records a trace event for each message that it changes, and selects
 * the `id` of each changed row. `deliveries` must return `account_id`, `id`, `destination` and `hold` of
 * `outbound_deliveries`.
 */
export function tracingDeliveries(outcome: "held" | "released" | "cancelled" | "dropped", deliveries: string): string {
  return `
    WITH changed AS (${deliveries}),
    traced AS (
      INSERT INTO trace_events (account_id, story, outcome, keys, details)
      SELECT (trace ->> 'account')::int, (trace ->> 'story')::bigint, '${outcome}',
        ARRAY(SELECT jsonb_array_elements_text(trace -> 'keys')::bigint) || ${outcomeKey(outcome)}::bigint,
        trace - '{account, story, keys}'::text[] || jsonb_strip_nulls(jsonb_build_object('hold', hold, 'recipients', (
          SELECT coalesce(jsonb_agg(jsonb_build_object('address', address) ORDER BY position), '[]')
          FROM outbound_recipients AS recipient
          WHERE (recipient.account_id, recipient.id) = (message.account_id, message.id)
            AND destination = ANY(destinations) AND state IN ('queued', 'deferred'))))
      FROM (
        SELECT account_id, id, min(hold) AS hold, array_agg(destination) AS destinations FROM changed GROUP BY 1, 2) AS each
      JOIN outbound_messages AS message USING (account_id, id)
      WHERE trace IS NOT NULL)
    SELECT id FROM changed`;
}
