import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface TemporaryFolder {
  readonly path: string;
  /** Stops the folder's Postgres, if one still runs, and deletes everything. */
  remove(): Promise<void>;
}

/**
 * A shell script that stops Postgres and deletes the folder. It first waits for the end of its standard input, which
 * comes however this process ends, even by SIGKILL.
 */
const SWEEPER = `
  read -r _
  lock="$1/postgres/postmaster.pid"
  if [ -f "$lock" ]; then
    run=$(dirname "$(sed -n 5p "$lock")")
    if kill -QUIT "$(head -n 1 "$lock")"; then
      tries=0
      while [ -f "$lock" ] && [ $((tries += 1)) -lt 200 ]; do sleep 0.05; done
    fi
    case "$run" in /tmp/postern-run-*) rm -rf "$run" ;; esac
  fi
  rm -rf "$1"
`;

/** Creates a data folder that leaves no file and no postmaster behind, even if this process is killed. */
export function createTemporaryFolder(purpose: string): TemporaryFolder {
  const path = mkdtempSync(join(tmpdir(), `postern-${purpose}-`));
  const sweeper = spawn("/bin/sh", ["-c", SWEEPER, "postern-sweeper", path], {
    cwd: "/",
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const swept = once(sweeper, "exit");
  sweeper.unref();
  (sweeper.stdin as Socket).unref();
  return {
    path,
    async remove(): Promise<void> {
      sweeper.ref();
      sweeper.stdin.end();
      await swept;
    },
  };
}
