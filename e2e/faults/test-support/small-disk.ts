import { spawnSync } from "node:child_process";
import { appendFileSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";

const BLOCK = Buffer.alloc(1024 * 1024);

/** Creates the folder and mounts a tmpfs of this size on it. Returns null if this user may not mount one. */
export function mountSmallDisk(path: string, megabytes: number) {
  mkdirSync(path);
  if (spawnSync("mount", ["-t", "tmpfs", "-o", `size=${megabytes}m,mode=755`, "tmpfs", path]).status !== 0) return null;
  const ballast = join(path, "ballast");
  return {
    path,
    /** Fills the file system completely. */
    fill() {
      try {
        for (;;) appendFileSync(ballast, BLOCK);
      } catch (error) {
        if (error.code !== "ENOSPC") throw error;
      }
    },
    free: () => rmSync(ballast, { force: true }),
    unmount: () => spawnSync("umount", ["--lazy", path]),
  };
}
