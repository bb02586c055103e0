import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const POSTERN = [process.execPath, `${root}bin/postern.js`];

export interface LaunchOptions {
  cwd: string;
  env?: Record<string, string | undefined>;
  input?: string | Buffer;
  user?: { uid: number; gid: number };
}

export interface Outcome {
  /** The exit code, or null if a signal ended the process. */
  status: number | null;
  stdout: string;
  stderr: string;
}

/** A DNS server with no records. Child processes use it by default, so that none asks the system's resolver. */
const emptyDns = await startDnsServer();

const running = new Set<ChildProcess>();
process.on("exit", () => {
  for (const child of running) child.kill("SIGTERM");
});

/** A child process, with what it has printed so far. It sees none of the developer's own Postern settings. */
export class Launched {
  stdout = "";
  stderr = "";
  readonly child: ChildProcess;
  readonly ended: Promise<Outcome>;

  constructor([program = "", ...parameters]: string[], { cwd, env, input, user }: LaunchOptions) {
    const inherited = Object.entries(process.env).filter(([name]) => !/^(POSTERN_|DATABASE_|NODE_ENV$|PG)/.test(name));
    const dns = { POSTERN_DNS_SERVERS: env?.POSTERN_DNS_SERVERS || emptyDns.address };
    const child = spawn(program, parameters, {
      cwd,
      env: { ...(Object.fromEntries(inherited) as NodeJS.ProcessEnv), ...env, ...dns },
      ...user,
    });
    child.stdout.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    child.stdin.on("error", () => {}).end(input);
    running.add(child);
    this.child = child;
    this.ended = once(child, "close").then(([status]) => {
      running.delete(child);
      return { status, stdout: this.stdout, stderr: this.stderr };
    });
  }

  /** Waits for standard output to match, and fails if the process ends first. */
  printed(pattern: RegExp): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = () => {
        if (!pattern.test(this.stdout)) return;
        this.child.stdout?.off("data", check);
        resolve();
      };
      this.child.stdout?.on("data", check);
      check();
      this.ended.then(
        ({ status }) => reject(new Error(`Exited with ${status}:\n${this.stdout}${this.stderr}`)),
        reject,
      );
    });
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<Outcome> {
    this.child.kill(signal);
    return this.ended;
  }
}

export function succeeded(what: string, outcome: Outcome): Outcome {
  if (outcome.status === 0) return outcome;
  throw new Error(`${what} exited with ${outcome.status}:\n${outcome.stdout}${outcome.stderr}`);
}

/** Whether to run the tests that need Python. `npm test` requires only Node, but in CI a missing Python must fail. */
export function hasPython() {
  return Boolean(process.env.CI) || spawnSync("python3", ["-V"]).status === 0;
}
