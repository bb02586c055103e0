import { HOUR } from "../../../async/time.ts";
import type { BackupSchedule } from "../../../settings/backups.ts";
import type { BackupRun } from "../history.ts";

export type Attempt = Pick<BackupRun, "trigger" | "startedAt" | "finishedAt" | "error">;

const RETRY_AFTER = HOUR;

/** The scheduled moments from yesterday to tomorrow, ascending. They follow the local clock through daylight saving. */
function momentsAround(now: Date, { times }: BackupSchedule): number[] {
  const moments = [-1, 0, 1].flatMap((day) =>
    times.map((time) => new Date(now.getFullYear(), now.getMonth(), now.getDate() + day, 0, 0, 0, time).getTime()),
  );
  return moments.sort((one, other) => one - other);
}

/**
 * When the next backup is due, which is in the past if one was missed. However many were missed, one makes up for them.
 * A failed one is tried again after an hour, or at the next scheduled time if that is sooner. `runs` are newest first.
 */
export function nextBackupAt(schedule: BackupSchedule, runs: readonly Attempt[], now: Date): Date {
  const moments = momentsAround(now, schedule);
  const last = moments.findLast((moment) => moment <= now.getTime()) ?? now.getTime();
  const next = moments.find((moment) => moment > now.getTime()) ?? now.getTime();
  // A run that is dated after the next moment was recorded under a wrong clock, and must not hold up backups until
  // then.
  const since = runs.filter(
    ({ trigger, startedAt }) => trigger !== "command" && startedAt.getTime() >= last && startedAt.getTime() < next,
  );
  if (since.some(({ error }) => error === null)) return new Date(next);
  return new Date(since[0] ? Math.min(next, since[0].finishedAt.getTime() + RETRY_AFTER) : last);
}
