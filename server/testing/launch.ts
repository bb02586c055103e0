import { fork } from "node:child_process";
import type { Socket } from "node:net";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Ports, SandboxOptions, User } from "../sandbox/types.ts";

export interface LaunchRequest {
  env: Record<string, string>;
  users: readonly User[];
}

export type LaunchResult = { host: string; ports: Ports } | { error: string };

export interface Launched {
  host: string;
  ports: Ports;
  stop(): Promise<void>;
  /** Returns an error message, with the end of the server's log, for a request that got no proper answer. */
  explain(): string;
}

const KEPT_LOG = 8000;
/** The test's own settings, database, loaders and debugger must not reach the server's process. */
const NOT_INHERITED = /^(POSTERN_|PG|DATABASE_|NODE_(ENV|OPTIONS|V8_COVERAGE)$)/;

/**
 * Starts `process.ts` as a child process. The child stops when its IPC channel closes, even if this process crashes.
 */
export async function launch({ webmail = false, users = [], preload, env }: SandboxOptions): Promise<Launched> {
  const folder = preload instanceof URL ? fileURLToPath(preload) : preload && resolve(preload);
  const request: LaunchRequest = {
    users,
    env: { POSTERN_WEBMAIL: webmail ? "on" : "off", POSTERN_SANDBOX_PRELOAD: folder ?? "", ...env },
  };
  const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
  const child = fork(fileURLToPath(new URL("process.js", import.meta.url)), {
    execArgv: [],
    env: Object.fromEntries(inherited) as NodeJS.ProcessEnv,
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  const stderr = child.stderr as Socket;
  let log = "";
  stderr.setEncoding("utf8").on("data", (text: string) => {
    log = (log + text).slice(-KEPT_LOG);
  });
  const ended = new Promise<void>((done) => child.on("error", () => done()).once("exit", () => done()));
  const logged = new Promise<void>((done) => stderr.once("close", () => done()));

  async function stop(): Promise<void> {
    child.ref();
    if (child.connected) child.disconnect();
    await ended;
  }

  function explain(): string {
    const state = child.connected ? "failed to answer" : "has stopped";
    return `The Postern sandbox ${state}.${log && ` Its log:\n${log}`}`;
  }

  child.send(request);
  const outcome = await Promise.race([
    new Promise<LaunchResult>((done) => child.once("message", done)),
    Promise.all([ended, logged]).then((): LaunchResult => ({ error: explain() })),
  ]);
  if ("error" in outcome) {
    await stop();
    throw new Error(outcome.error);
  }
  // Unreferenced, so that a test which forgets to call `stop` can still exit.
  for (const handle of [child, child.channel, stderr]) handle?.unref();
  return { ...outcome, stop, explain };
}
