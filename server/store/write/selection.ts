import { CURRENT_ENTRIES } from "../current-entries.ts";
import { Flag } from "../types.ts";
import type { Tally } from "./write.ts";

/**
 * The entries of account $1 and mailbox $2 in the UID ranges $3 and $4. OFFSET 0 keeps the planner from flattening the
 * join, so that the cost follows the ranges and not the size of the mailbox, whatever the statistics say.
 */
export const SELECTED_ENTRIES = `
  unnest($3::int[], $4::int[]) AS run (first, last),
  LATERAL (
    SELECT * FROM ${CURRENT_ENTRIES} AS entry
    WHERE account_id = $1 AND mailbox_id = $2 AND uid BETWEEN run.first AND run.last OFFSET 0) AS entry`;

/** The same as a condition for UPDATE. No row can move while the account is locked. */
export const IS_SELECTED = `ctid = ANY(ARRAY(SELECT place FROM ${SELECTED_ENTRIES}))`;

/** Two queries for a WITH clause: `picked`, the selected entries that meet the condition, and their deletion. */
export function taken(condition = "true"): string {
  return `
    picked AS (SELECT entry.* FROM ${SELECTED_ENTRIES} WHERE ${condition}),
    deletion AS (DELETE FROM entries WHERE ctid = ANY(ARRAY(SELECT place FROM picked)))`;
}

/** Sums up entries as `uids` and the fields of a `Tally`. */
export const SUMMED_UP = `
  coalesce(array_to_json(array_agg(uid ORDER BY uid)), '[]') AS uids,
  count(*) AS total,
  count(*) FILTER (WHERE flags & ${Flag.seen} = 0) AS unseen,
  count(*) FILTER (WHERE flags & ${Flag.deleted} <> 0) AS deleted,
  coalesce(sum(size), 0) AS size`;

export function negated({ total, unseen, deleted, size }: Tally): Tally {
  return { total: -total, unseen: -unseen, deleted: -deleted, size: -size };
}

export const isUnseen = (flags: number): number => (flags & Flag.seen ? 0 : 1);
export const isDeleted = (flags: number): number => (flags & Flag.deleted ? 1 : 0);
