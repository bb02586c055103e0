import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const POLL_INTERVAL = 20;
/** An empty lock file of this age is abandoned. A live postmaster fills its file far sooner. */
const ABANDONED_AFTER = 5000;

/** What a cluster's `postmaster.pid` says. The file outlives a postmaster that was killed. */
export interface Postmaster {
  pid: number;
  socketFolder: string;
  ready: boolean;
}

export function readPostmaster(cluster: string): Postmaster | null {
  const lines = readIfPresent(join(cluster, "postmaster.pid"))?.split("\n") ?? [];
  const pid = Number(lines[0]);
  if (!(pid > 0)) return null;
  return { pid, socketFolder: lines[4] ?? "", ready: lines[7]?.trim() === "ready" };
}

/**
 * Whether the postmaster is running. On Linux it checks the process's name and state too, because after a reboot the
 * pid may belong to another program, and in a container a dead postmaster may stay a zombie.
 */
export function isAlive({ pid }: Postmaster): boolean {
  if (process.platform === "linux") return /^\d+ \(postgres\) [^ZX]/.test(readIfPresent(`/proc/${pid}/stat`) ?? "");
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Removes a lock file that a crash has left empty, which would stop Postgres from ever starting again. */
export function removeIfAbandoned(lockFile: string): void {
  const status = statSync(lockFile, { throwIfNoEntry: false });
  if (status?.size === 0 && Math.abs(Date.now() - status.mtimeMs) > ABANDONED_AFTER) rmSync(lockFile, { force: true });
}

/**
 * Stops Postgres by a fast shutdown, which ends all sessions and writes a checkpoint, and waits until it has stopped.
 */
export async function stopPostmaster(cluster: string): Promise<void> {
  const postmaster = readPostmaster(cluster);
  if (!postmaster || !isAlive(postmaster)) return;
  process.kill(postmaster.pid, "SIGINT");
  while (readPostmaster(cluster)?.pid === postmaster.pid && isAlive(postmaster)) await sleep(POLL_INTERVAL);
}

function readIfPresent(path: string): string | null {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ESRCH") return null;
    throw error;
  }
}
