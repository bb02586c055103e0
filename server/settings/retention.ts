import { z } from "zod";
import type { SettingReader } from "./reader.ts";

/** The site's settings for how long mail is kept. */
export interface RetentionPolicy {
  /** How long expunged mail and deleted mailboxes can be recovered. 0 keeps nothing. */
  readonly recoveryDays: number;
  /** When Trash and Junk empty themselves, for users who have not chosen. 0 is never. */
  readonly trashDays: number;
  readonly junkDays: number;
}

export const DEFAULT_RETENTION: RetentionPolicy = { recoveryDays: 14, trashDays: 0, junkDays: 0 };
export const MAX_RETENTION_DAYS = 3650;

const days = z
  .string()
  .toLowerCase()
  .regex(/^(\d+ ?(d|days?)?|off)$/)
  .transform((text) => Number.parseInt(text, 10) || 0)
  .pipe(z.number().max(MAX_RETENTION_DAYS));

export function readRetention(variables: SettingReader): RetentionPolicy {
  const read = (name: string, zero: string): number | undefined =>
    variables.read(name, days, `a number of days up to ${MAX_RETENTION_DAYS}, or 0 ${zero}`);
  return {
    recoveryDays: read("POSTERN_RECOVERY_DAYS", "to keep nothing") ?? DEFAULT_RETENTION.recoveryDays,
    trashDays: read("POSTERN_EMPTY_TRASH_DAYS", "for never") ?? DEFAULT_RETENTION.trashDays,
    junkDays: read("POSTERN_EMPTY_JUNK_DAYS", "for never") ?? DEFAULT_RETENTION.junkDays,
  };
}
