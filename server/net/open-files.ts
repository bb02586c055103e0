import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const LIMITS = "/proc/self/limits";
const MIN_RESERVED = 400;

/**
 * Returns how many files this process may have open, or Infinity if that is unknown. Node has already raised the soft
 * limit as far as it can at start-up.
 */
export function openFileLimit(): number {
  try {
    const limit = existsSync(LIMITS)
      ? /^Max open files +(\d+)/m.exec(readFileSync(LIMITS, "latin1"))?.[1]
      : execFileSync("/bin/sh", ["-c", "ulimit -n"], { encoding: "latin1" });
    return Number(limit) || Infinity;
  } catch {
    return Infinity;
  }
}

/**
 * Returns how many of `openFiles` may be client connections. The rest are reserved for the database, DNS, outgoing
 * mail, workers, the temporary files of large messages, and spare connections.
 */
export function roomForConnections(openFiles: number): number {
  const room = Math.min(openFiles * 0.9, openFiles - MIN_RESERVED);
  return Math.floor(Math.max(room, openFiles / 4));
}
