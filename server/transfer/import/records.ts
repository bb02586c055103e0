import type { Queryable } from "../../../db/statement.ts";
import { SECOND } from "../../async/time.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import type { ImportCounts, ImportRecord, Problem, Progress } from "../api.ts";

export const HEARTBEAT = 10 * SECOND;
export const ZERO_COUNTS: ImportCounts = { added: 0, present: 0, deleted: 0, failed: 0, incomplete: 0, notMail: 0 };
export const NO_PROGRESS: Progress = { ...ZERO_COUNTS, fraction: 0, secondsLeft: null };
const KEPT = 10;

export interface ImportKey {
  account: AccountId;
  id: number;
}

export function alreadyRunning(): PosternError {
  return new PosternError("already-exists", "An import is running. Wait for it, or cancel it.");
}

export async function isRunning(database: Queryable, account: AccountId): Promise<boolean> {
  return (await listRecords(database, account)).some(({ state }) => state === "running");
}

/**
 * Records a new import. It first marks imports without a heartbeat for an hour as interrupted, and drops old records.
 */
export async function beginRecord(database: Queryable, account: AccountId, source: string): Promise<ImportKey> {
  await database.query(
    `UPDATE imports SET state = 'interrupted'
     WHERE account_id = $1 AND state = 'running' AND alive_at < now() - interval '1 hour'`,
    [account],
  );
  await database.query(
    `DELETE FROM imports WHERE account_id = $1 AND state <> 'running'
     AND id IN (SELECT id FROM imports WHERE account_id = $1 ORDER BY id DESC OFFSET ${KEPT - 1})`,
    [account],
  );
  const [row] = await database.query<{ id: number }>(
    "INSERT INTO imports (account_id, source, progress) VALUES ($1, $2, $3) RETURNING id",
    [account, source, JSON.stringify(NO_PROGRESS)],
  );
  if (!row) throw new Error("The import was not recorded");
  return { account, id: row.id };
}

/** Saves progress, or without `progress` only a heartbeat. Returns false if the import has been cancelled. */
export async function saveProgress(
  database: Queryable,
  { account, id }: ImportKey,
  progress?: Progress,
  problems?: readonly Problem[],
): Promise<boolean> {
  const rows = await database.query(
    `UPDATE imports SET progress = coalesce($3, progress), problems = coalesce($4, problems), alive_at = now()
     WHERE account_id = $1 AND id = $2 AND state = 'running' RETURNING id`,
    [account, id, progress && JSON.stringify(progress), problems && JSON.stringify(problems)],
  );
  return rows.length > 0;
}

export async function endRecord(
  database: Queryable,
  { account, id }: ImportKey,
  state: Exclude<ImportRecord["state"], "running">,
  error: string | null = null,
): Promise<void> {
  await database.query(
    "UPDATE imports SET state = $3, error = $4 WHERE account_id = $1 AND id = $2 AND state = 'running'",
    [account, id, state, error],
  );
}

/** Deletes the counts of copies (see marks.ts) of every import that has ended. */
export async function dropCounts(database: Queryable, account: AccountId): Promise<void> {
  await database.query(
    `DELETE FROM import_counts WHERE account_id = $1
     AND import_id NOT IN (SELECT id FROM imports WHERE account_id = $1 AND state = 'running')`,
    [account],
  );
}

export async function listRecords(database: Queryable, account: AccountId): Promise<ImportRecord[]> {
  const rows = await database.query<Omit<ImportRecord, keyof Progress> & { progress: Progress }>(
    `SELECT id, source, progress, problems, error, (extract(epoch FROM started_at) * 1000)::bigint AS "startedAt",
       CASE WHEN state = 'running' AND alive_at < now() - interval '${4 * HEARTBEAT} ms' THEN 'interrupted' ELSE state END AS state
     FROM imports WHERE account_id = $1 ORDER BY id DESC LIMIT ${KEPT}`,
    [account],
  );
  // The record of an earlier release lacks the newer counts.
  return rows.map(({ progress, ...rest }) => ({ ...ZERO_COUNTS, ...progress, ...rest }));
}
