import { NO_ANSWER } from "../../../../db/readiness.ts";
import { DAY, HOUR } from "../../../async/time.ts";
import { formatSize } from "../../../format/sizes.ts";
import type { Settings } from "../../../settings/settings.ts";
import { NOT_DURABLE } from "../database.ts";
import { type DiskSpace, diskLevel, type Volume } from "../disk.ts";
import { isLocalSite } from "../local-site.ts";
import type { Figures, Readings } from "../readings.ts";
import { type AreaFinding, duration, sentence } from "./wording.ts";

const BACKUPS_PAGE = { label: "Backups", path: "/admin/backups" };
/** When a backup is overdue on a site without a schedule, whose backups are made by hand or by cron. */
const UNSCHEDULED_MAX_AGE = 8 * DAY;
/**
 * The grace period for a scheduled backup. It is recorded when it ends, which for a large site is hours after it was
 * due.
 */
const TIME_TO_FINISH = 6 * HOUR;

const VOLUMES: Record<Volume, { name: string; effect: string }> = {
  data: { name: "The disk for mail", effect: "When it is full, no mail can be taken. Free some space or enlarge it." },
  backups: { name: "The disk for backups", effect: "When it is full, backups fail. Keep fewer or enlarge it." },
  temporary: {
    name: "The disk for temporary files",
    effect: "Large messages wait there while they arrive. Free some space, or set TMPDIR to another folder.",
  },
};

export function databaseDown(reason: string): AreaFinding {
  return {
    level: "problem",
    title: "Mail cannot be stored",
    detail: `${sentence(reason)} Other servers keep their mail and try again for a few days. Look at Postgres, its disk and its log.`,
  };
}

export function judgeDatabase(reading: Readings["database"], settings: Settings): AreaFinding[] {
  const problem = reading ? reading.problem : NO_ANSWER;
  if (problem || !reading?.facts) return [databaseDown((problem ?? NO_ANSWER).replace(/^the/, "The"))];
  const { version, size, durable } = reading.facts;
  // A sandbox gives up durability for speed.
  if (!durable && !settings.sandbox) {
    return [{ level: "problem", title: "Postgres does not write commits to disk", detail: NOT_DURABLE }];
  }
  return [{ level: "ok", title: "Database", detail: `Postgres ${version} answers, and holds ${formatSize(size)}.` }];
}

export function judgeDisks(readings: Readings, settings: Settings): AreaFinding[] {
  const { dataDisk, backupDisk, temporaryDisk } = readings;
  const disks = { data: dataDisk, backups: backupDisk, temporary: temporaryDisk };
  const faults = (["data", "backups", "temporary"] as const).flatMap((volume): AreaFinding[] => {
    const disk = disks[volume];
    if (disk === "none") return [];
    const { name, effect } = VOLUMES[volume];
    const link = volume === "backups" ? BACKUPS_PAGE : undefined;
    if (disk === null) {
      const detail = "Check that its folder is mounted, and that Postern may read it.";
      return [{ level: "warning", title: `${name} could not be measured`, detail, link }];
    }
    const level = diskLevel(disk);
    if (level !== "ok") {
      return [{ level, title: `${name} is nearly full`, detail: `${disk.folder} has ${room(disk)}. ${effect}`, link }];
    }
    const last = readings.backups?.latestSuccess;
    if (volume !== "backups" || !last?.size || last.size <= disk.free) return [];
    const detail = `${disk.folder} has ${room(disk)}, and the last backup took ${formatSize(last.size)}. ${effect}`;
    return [{ level: "warning", title: "The next backup may not fit", detail, link }];
  });
  if (faults.length > 0) return faults;

  const detail = [
    dataDisk && dataDisk !== "none" && `The disk for mail has ${room(dataDisk)}.`,
    settings.databaseUrl && "Postgres has room to write. Only its own machine can tell how much is left.",
    backupDisk && backupDisk !== "none" && `The disk for backups has ${room(backupDisk)}.`,
  ].filter(Boolean);
  const isWritable = readings.database?.problem === null;
  return isWritable && detail.length > 0 ? [{ level: "ok", title: "Disk", detail: detail.join(" ") }] : [];
}

function room({ free, size }: DiskSpace): string {
  return `${formatSize(free)} free of ${formatSize(size)}`;
}

/** How old the last backup may be before it is overdue. Null where no backup is expected. */
export function backupMaxAge(settings: Settings): number | null {
  const { schedule } = settings.backups;
  if (schedule) return schedule.longestGapMs + TIME_TO_FINISH;
  return isLocalSite(settings) ? null : UNSCHEDULED_MAX_AGE;
}

export function judgeBackups(backups: Figures["backups"], settings: Settings, now: number): AreaFinding[] {
  const { latest, latestSuccess } = backups;
  const isScheduled = settings.backups.schedule !== null;
  const maxAge = backupMaxAge(settings);
  const ago = (time: Date): string => `${duration(now - time.getTime())} ago`;
  const lastGood = latestSuccess
    ? `The last good one was made ${ago(latestSuccess.finishedAt)}.`
    : "None has worked yet.";
  const finding = (level: AreaFinding["level"], title: string, detail: string): AreaFinding[] => [
    { level, title, detail, link: BACKUPS_PAGE },
  ];
  const isOverdue = maxAge !== null && (!latestSuccess || now - latestSuccess.finishedAt.getTime() > maxAge);

  if (latest?.error) {
    const detail = `${sentence(latest.error)} That was ${ago(latest.finishedAt)}. ${lastGood} Remove the cause, and back up again.`;
    // A manual backup that failed, perhaps from a mistyped path, is only a warning while there is a recent good one.
    return finding(
      latest.trigger === "schedule" || isOverdue ? "problem" : "warning",
      "The last backup failed",
      detail,
    );
  }
  if (!isOverdue) {
    const detail = latestSuccess
      ? `The last was made ${ago(latestSuccess.finishedAt)}.`
      : "None has been made. Make one before you keep real mail here.";
    return finding("ok", "Backups", detail);
  }
  if (!latestSuccess) {
    const fix = isScheduled
      ? "The first scheduled one has not run yet. Make one now to be safe until then."
      : "If the disk fails, all mail is lost. Set a folder and a schedule for backups.";
    return finding("warning", "No backup has been made", fix);
  }
  const fix = isScheduled
    ? "The schedule should have made one since. Check that a server was running, and make one now."
    : "Make one now, and set a schedule so that it is not forgotten.";
  return finding(isScheduled ? "problem" : "warning", "A backup is overdue", `${lastGood} ${fix}`);
}
