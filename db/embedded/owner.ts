import { spawnSync } from "node:child_process";
import { chownSync, existsSync, mkdirSync, statSync } from "node:fs";
import { PosternError } from "../../server/base/errors.ts";

/** The user that Postgres runs as. Null means this process's own user, which is possible for every user but root. */
export type ClusterOwner = { uid: number; gid: number } | null;

const UNPRIVILEGED_USERS = ["postern", "postgres", "nobody"];

/** Chooses the user to run Postgres as. An existing cluster stays with the user who owns its folder. */
export function chooseOwner(cluster: string): ClusterOwner {
  if (process.getuid?.() !== 0) return null;
  if (existsSync(cluster)) {
    const { uid, gid } = statSync(cluster);
    if (uid !== 0) return { uid, gid };
  }
  for (const name of UNPRIVILEGED_USERS) {
    const uid = idOf(name, "-u");
    if (uid) return { uid, gid: idOf(name, "-g") ?? uid };
  }
  throw new PosternError("unavailable", "Postgres cannot run as root. Add a user named postern, or set DATABASE_URL.");
}

function idOf(user: string, which: "-u" | "-g"): number | null {
  const { status, stdout } = spawnSync("id", [which, user], { encoding: "utf8" });
  return status === 0 ? Number(stdout) : null;
}

/** Whether the owner may enter this folder or run this file, every folder above it included. */
export function canReach(owner: ClusterOwner, path: string): boolean {
  return owner === null || spawnSync("/bin/sh", ["-c", 'test -x "$1"', "sh", path], owner).status === 0;
}

export function makePrivateFolder(path: string, owner: ClusterOwner): void {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  if (owner) chownSync(path, owner.uid, owner.gid);
}
