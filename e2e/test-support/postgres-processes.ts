import { readdirSync, readFileSync } from "node:fs";
import { isAlive, readPostmaster } from "../../db/embedded/postmaster.ts";

/** Suspends a cluster's processes with SIGSTOP, so that none can start another. Returns their ids, postmaster first. */
export function freeze(cluster: string) {
  const postmaster = readPostmaster(cluster);
  if (!postmaster || !isAlive(postmaster)) return [];
  signal(postmaster.pid, "SIGSTOP");
  const pids = childrenOf(postmaster.pid);
  for (const pid of pids) signal(pid, "SIGSTOP");
  return [postmaster.pid, ...pids];
}

function childrenOf(parent: number) {
  return readdirSync("/proc")
    .map(Number)
    .filter((pid) => {
      try {
        return / \(postgres\) \S (\d+)/.exec(readFileSync(`/proc/${pid}/stat`, "utf8"))?.[1] === String(parent);
      } catch {
        return false;
      }
    });
}

/** Sends a signal, ignoring a process that is gone: a backend may have exited since it was listed. */
export function signal(pid: number, name: NodeJS.Signals) {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}
