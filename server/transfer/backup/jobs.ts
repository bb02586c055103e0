import type { Database } from "../../../db/database.ts";
import { SECOND } from "../../async/time.ts";
import { isPosternError } from "../../base/errors.ts";
import type { Logger } from "../../logging/logger.ts";
import type { Job } from "./api.ts";

const HEARTBEAT = SECOND;
const SILENT_SECONDS = 60;
const KEPT_JOBS = 20;
const INTERRUPTED = "The server stopped before this was done. Start it again.";

const FORGET = `
  DELETE FROM backup_jobs WHERE id IN (SELECT id FROM backup_jobs ORDER BY id DESC OFFSET ${KEPT_JOBS})
  AND (state <> 'running' OR alive_at < now() - interval '${SILENT_SECONDS} seconds')`;

const LIST = `
  SELECT id, kind, file, result, started_at AS "startedAt",
    CASE WHEN silent THEN 'failed' ELSE state END AS state, CASE WHEN silent THEN $1 ELSE error END AS error
  FROM backup_jobs, LATERAL (SELECT state = 'running' AND alive_at < now() - interval '${SILENT_SECONDS} seconds' AS silent) AS life
  ORDER BY id DESC`;

export function listJobs(database: Database): Promise<Job[]> {
  return database.query<Job>(LIST, [INTERRUPTED]);
}

/** Records a job and starts `work`. Returns the job's id, and a promise for its end that never rejects. */
export async function startJob<Result>(
  { database, log, signal }: { database: Database; log: Logger; signal: AbortSignal },
  { kind, file }: Pick<Job, "kind" | "file">,
  work: (onProgress: (result: Result) => void) => Promise<Result>,
): Promise<{ id: number; ended: Promise<void> }> {
  await database.query(FORGET);
  const [row] = await database.query<{ id: number }>(
    "INSERT INTO backup_jobs (kind, file, state) VALUES ($1, $2, 'running') RETURNING id",
    [kind, file],
  );
  if (!row) throw new Error("The job was not recorded");
  const { id } = row;
  let result: Result | undefined;

  // If the final state cannot be saved, the heartbeat stops and the job is shown as interrupted.
  const save = (state: Job["state"], error: string | null = null): Promise<unknown> =>
    database
      .query(
        "UPDATE backup_jobs SET state = $2, result = $3, error = $4, alive_at = now() WHERE id = $1 AND state = 'running'",
        [id, state, result && JSON.stringify(result), error],
      )
      .catch(() => {});

  async function run(): Promise<void> {
    const heartbeat = setInterval(() => save("running"), HEARTBEAT);
    try {
      result = await work((progress) => {
        result = progress;
      });
      await save("done");
    } catch (err) {
      if (signal.aborted) await save("failed", INTERRUPTED);
      else if (isPosternError(err)) await save("failed", err.message.replaceAll("\0", ""));
      else {
        log.error({ err, kind, file }, "Work on a backup failed");
        await save("failed", "Something went wrong on the server. Its log has the details.");
      }
    } finally {
      clearInterval(heartbeat);
    }
  }
  return { id, ended: run() };
}
