import { z } from "zod";
import { DAY, HOUR, MINUTE } from "../async/time.ts";
import { PosternError } from "../base/errors.ts";
import type { SettingReader } from "./reader.ts";
import { path, positiveNumber, splitList } from "./reader.ts";

export interface BackupSchedule {
  /** Milliseconds after midnight in the server's time zone, ascending. */
  readonly times: readonly number[];
  readonly longestGapMs: number;
  /** Such as "every day at 03:00". */
  readonly description: string;
}

export interface BackupSettings {
  /** Where scheduled backups go, and the only folder that the browser can reach. */
  readonly folder: string | undefined;
  /** Null if there is no folder, or if the schedule is off. */
  readonly schedule: BackupSchedule | null;
  readonly keep: number;
  /** One backup in this many is full. */
  readonly fullEvery: number;
  readonly encryption: { recipients: readonly string[] } | { passphrase: string } | undefined;
}

const SCHEDULE_FORM = "times of day such as 03:00 or 03:00,15:30, an interval up to a day such as 6h or 30m, or off";
const NAMED: Record<string, string> = { daily: "03:00", hourly: "1h" };

const recipients = z
  .string()
  .transform(splitList)
  .pipe(z.array(z.string().regex(/^age1[a-z0-9]{58,}$/)).min(1));
const schedule = z
  .string()
  .toLowerCase()
  .transform((text) => (text === "off" ? null : parseSchedule(Object.hasOwn(NAMED, text) ? (NAMED[text] ?? "") : text)))
  .refine((parsed) => parsed !== undefined);

function parseSchedule(text: string): BackupSchedule | undefined {
  const [, amount, unit] = /^(\d+) ?([hm])$/.exec(text) ?? [];
  if (unit) {
    const interval = Number(amount) * (unit === "h" ? HOUR : MINUTE);
    if (interval === 0 || interval > DAY) return undefined;
    const noun = unit === "h" ? "hour" : "minute";
    return {
      times: Array.from({ length: Math.ceil(DAY / interval) }, (_, at) => at * interval),
      longestGapMs: interval,
      description: Number(amount) === 1 ? `every ${noun}` : `every ${Number(amount)} ${noun}s`,
    };
  }
  const clock = [...new Set(splitList(text).map((time) => time.padStart(5, "0")))].sort();
  if (clock.length === 0 || !splitList(text).every((time) => /^([01]?\d|2[0-3]):[0-5]\d$/.test(time))) return undefined;
  const times = clock.map((time) => Number(time.slice(0, 2)) * HOUR + Number(time.slice(3)) * MINUTE);
  const gaps = times.map((time, at) => (times[at + 1] ?? DAY + (times[0] ?? 0)) - time);
  return { times, longestGapMs: Math.max(...gaps), description: `every day at ${clock.join(", ")}` };
}

export function readBackupSettings(variables: SettingReader): BackupSettings {
  const folder = variables.read("POSTERN_BACKUP_DIR", path, "a folder");
  const chosen = variables.read("POSTERN_BACKUP_SCHEDULE", schedule, SCHEDULE_FORM);
  const keys = variables.read("POSTERN_BACKUP_RECIPIENTS", recipients, "age public keys, which start with age1");
  const passphrase = variables.read("POSTERN_BACKUP_PASSPHRASE", z.string(), "a passphrase");
  if (chosen && !folder) {
    throw new PosternError("invalid", "POSTERN_BACKUP_DIR is missing. Set it to the folder for scheduled backups.");
  }
  if (keys && passphrase) {
    throw new PosternError("invalid", "Set POSTERN_BACKUP_RECIPIENTS or POSTERN_BACKUP_PASSPHRASE, not both.");
  }
  return {
    folder,
    schedule: folder && chosen !== null ? (chosen ?? parseSchedule("03:00") ?? null) : null,
    keep: variables.read("POSTERN_BACKUP_KEEP", positiveNumber(10_000), "a number of backups from 1 to 10000") ?? 14,
    fullEvery:
      variables.read("POSTERN_BACKUP_FULL_EVERY", positiveNumber(100), "a number of backups from 1 to 100") ?? 7,
    encryption: keys ? { recipients: keys } : passphrase ? { passphrase } : undefined,
  };
}
