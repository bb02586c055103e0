import type { Queryable } from "../../../db/statement.ts";

export interface BackupRun {
  /** `request` is "back up now", and `command` is `postern backup FILE`. */
  trigger: "schedule" | "request" | "command";
  startedAt: Date;
  finishedAt: Date;
  path: string;
  incremental: boolean;
  encrypted: boolean;
  /** In octets. Null if it failed. */
  size: number | null;
  /** Why it failed, in words for an administrator. Null if it succeeded. */
  error: string | null;
}

export interface LastBackups {
  /** The latest backup, whether it succeeded or failed. */
  latest: BackupRun | null;
  latestSuccess: BackupRun | null;
}

const KEPT_RUNS = 100;

const SELECT = `
  SELECT trigger, started_at AS "startedAt", finished_at AS "finishedAt", path, incremental, encrypted, size, error
  FROM backup_runs`;

/** Deletes old runs, but keeps the last success of each trigger however many failures have followed it. */
const FORGET = `
  DELETE FROM backup_runs WHERE id IN (SELECT id FROM backup_runs ORDER BY id DESC OFFSET ${KEPT_RUNS})
  AND id NOT IN (SELECT max(id) FROM backup_runs WHERE error IS NULL GROUP BY trigger)`;

export async function recordRun(database: Queryable, run: BackupRun): Promise<void> {
  await database.query(
    `INSERT INTO backup_runs (trigger, started_at, finished_at, path, incremental, encrypted, size, error)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
    [run.trigger, run.startedAt, run.finishedAt, run.path, run.incremental, run.encrypted, run.size, run.error],
  );
  await database.query(FORGET);
}

/** Newest first. */
export function recentRuns(database: Queryable): Promise<BackupRun[]> {
  return database.query<BackupRun>(`${SELECT} ORDER BY id DESC`);
}

export async function lastBackups(database: Queryable): Promise<LastBackups> {
  const runs = await recentRuns(database);
  return { latest: runs[0] ?? null, latestSuccess: runs.find(({ error }) => error === null) ?? null };
}
