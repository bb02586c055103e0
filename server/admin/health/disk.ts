import { statfs } from "node:fs/promises";
import { dirname } from "node:path";
import { defaultDataFolder, type Settings } from "../../settings/settings.ts";
import type { Level } from "./api.ts";

const MEBIBYTE = 1024 ** 2;
const GIBIBYTE = 1024 ** 3;

/** `data` holds the embedded Postgres, and `temporary` the large messages that are on their way in. */
export type Volume = "data" | "backups" | "temporary";

export interface DiskSpace {
  volume: Volume;
  folder: string;
  /** In octets. `free` leaves out what is reserved for root. */
  free: number;
  size: number;
}

/** Undefined for an external Postgres, whose disk Postern cannot see, and for a sandbox's temporary one. */
export function dataFolderOf({ databaseUrl, dataFolder, sandbox }: Settings): string | undefined {
  if (databaseUrl) return undefined;
  return dataFolder ?? (sandbox ? undefined : defaultDataFolder());
}

/**
 * Measures the disk that holds a folder. For a folder that does not exist yet, it uses the nearest ancestor that does.
 */
export async function measureDisk(volume: Volume, folder: string): Promise<DiskSpace> {
  for (let path = folder; ; path = dirname(path)) {
    try {
      const { bavail, blocks, bsize } = await statfs(path);
      return { volume, folder, free: bavail * bsize, size: blocks * bsize };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT" || path === dirname(path)) throw error;
    }
  }
}

/**
 * Rates the free space by both percentage and amount: a percentage alone would warn about 400 GiB free on a large disk.
 * deploy/prometheus-alerts.yml has the same limits.
 */
export function diskLevel({ volume, free, size }: DiskSpace): Level {
  // The temporary folder only ever holds a few messages, and is often a small disk in memory.
  if (volume === "temporary") return free < 128 * MEBIBYTE ? "warning" : "ok";
  if (free < 256 * MEBIBYTE || (free < 0.02 * size && free < 2 * GIBIBYTE)) return "problem";
  return free < GIBIBYTE || (free < 0.1 * size && free < 20 * GIBIBYTE) ? "warning" : "ok";
}
