/** Pieces of SQL that the statements for flagging, copying, moving and expunging share. */
import { Flag } from "../types.ts";
import type { CounterChange } from "../write/account-transaction.ts";
import { SELECTED_ENTRIES } from "./current-entries.ts";

/**
 * A condition for UPDATE or DELETE: the rows of account $1 whose ctids the query `places` returns. A ctid is unique only
 * within one partition or shard, so the account is checked too. IS TRUE keeps the planner from using that check for an
 * index scan, which would read all of the account's rows.
 */
export function atRowAddresses(places: string): string {
  return `ctid = ANY(ARRAY(${places})) AND (account_id = $1) IS TRUE`;
}

/** `SELECTED_ENTRIES` as a condition for UPDATE. No row can move while the account is locked. */
export const IS_SELECTED = atRowAddresses(`SELECT place FROM ${SELECTED_ENTRIES}`);

/**
 * Returns two queries for a WITH clause. `picked` yields the selected entries that meet the condition, and `deletion`
 * deletes them.
 */
export function taken(condition = "true"): string {
  return `
    picked AS (SELECT entry.* FROM ${SELECTED_ENTRIES} WHERE ${condition}),
    deletion AS (DELETE FROM entries WHERE ${atRowAddresses("SELECT place FROM picked")})`;
}

/** A select list that aggregates entries into their `uids` and the fields of a `CounterChange`. */
export const UIDS_AND_COUNTERS = `
  coalesce(array_to_json(array_agg(uid ORDER BY uid)), '[]') AS uids,
  count(*) AS total,
  count(*) FILTER (WHERE flags & ${Flag.seen} = 0) AS unseen,
  count(*) FILTER (WHERE flags & ${Flag.deleted} <> 0) AS deleted,
  coalesce(sum(size), 0) AS size`;

export function negated({ total, unseen, deleted, size }: CounterChange): CounterChange {
  return { total: -total, unseen: -unseen, deleted: -deleted, size: -size };
}

export const isUnseen = (flags: number): number => (flags & Flag.seen ? 0 : 1);
export const isDeleted = (flags: number): number => (flags & Flag.deleted ? 1 : 0);
