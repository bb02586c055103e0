import { readdirSync, readFileSync } from "node:fs";

/** Milliseconds per clock tick. /proc counts in hundredths of a second on every architecture that Node runs on. */
const TICK = 10;

/** Reads a file under /proc. Returns "" if the process has just ended. */
function read(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "latin1");
  } catch {
    return "";
  }
}

function threadsOf(pid: number): string[] {
  try {
    return readdirSync(`/proc/${pid}/task`);
  } catch {
    return [];
  }
}

/**
 * Returns the milliseconds of user and kernel CPU time that a process and its descendants have used, leaving out the
 * process `without` and its descendants. Linux only.
 */
export function cpuTime(pid: number, without?: number): number {
  const [reapedUser = 0, reapedSystem = 0] = read(`${pid}/stat`).split(") ")[1]?.split(" ").slice(13).map(Number) ?? [];
  let total = (reapedUser + reapedSystem) * TICK;
  for (const thread of threadsOf(pid)) {
    total += Number(read(`${pid}/task/${thread}/schedstat`).split(" ")[0]) / 1e6;
    const children = read(`${pid}/task/${thread}/children`).match(/\d+/g)?.map(Number) ?? [];
    for (const child of children) if (child !== without) total += cpuTime(child, without);
  }
  return total;
}
