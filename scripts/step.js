// The scripts in this folder run before anything is installed, so they are JavaScript and import only Node's modules.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** A failure that the user can act on. It is shown without a stack. */
export class StepError extends Error {}

/**
 * Runs a program in the project's folder, and shows its output only if it fails.
 * @param {string} what
 * @param {string[]} command
 * @param {AbortSignal} signal
 * @param {Record<string, string>} [environment]
 * @returns {Promise<void>}
 */
export async function runStep(what, [program = "", ...parameters], signal, environment = {}) {
  signal.throwIfAborted();
  // In a process group of its own, so that its workers can be stopped with it.
  const child = spawn(program, parameters, {
    cwd: root,
    detached: true,
    env: { ...process.env, ...environment },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const stop = () => child.pid && process.kill(-child.pid, "SIGTERM");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (output += text));
  signal.addEventListener("abort", stop);
  const [status] = await once(child, "close").finally(() => signal.removeEventListener("abort", stop));
  signal.throwIfAborted();
  if (status !== 0) throw new StepError(`${output.trim()}\n\n${what} failed. Its output is above.`);
}
