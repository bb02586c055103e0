import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { constants } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { compile } from "./compile.js";
import { install } from "./install.js";
import { root, StepError } from "./step.js";

const SIGNALS = /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"]);

/**
 * Installs the dependencies and builds, skipping what is up to date. Exits the process on failure or interruption.
 * @param {{ build?: boolean }} [options]
 * @returns {Promise<void>}
 */
export async function prepare({ build = true } = {}) {
  const interruption = new AbortController();
  const interrupt = (/** @type {NodeJS.Signals} */ signal) => interruption.abort(signal);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    checkNode();
    const unlock = await lockCheckout(interruption.signal);
    await install(interruption.signal);
    if (build) await compile(interruption.signal);
    unlock();
  } catch (error) {
    const { aborted, reason } = interruption.signal;
    if (aborted) process.exit(128 + constants.signals[/** @type {NodeJS.Signals} */ (reason)]);
    console.error(error instanceof StepError ? error.message : error);
    process.exit(1);
  }
  for (const signal of SIGNALS) process.off(signal, interrupt);
}

/** @returns {void} */
function checkNode() {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  if (major > 20 || (major === 20 && minor >= 19)) return;
  throw new StepError(`Postern needs Node 20.19 or later, and this is ${process.versions.node}. Install a newer Node.`);
}

/**
 * Locks the checkout so that two starts do not install or build at once, and returns the function that unlocks it. The
 * lock is an abstract socket, which disappears when its holder dies. Only Linux has those; elsewhere Next's own lock
 * refuses the second build.
 * @param {AbortSignal} signal
 * @returns {Promise<() => void>}
 */
async function lockCheckout(signal) {
  if (process.platform !== "linux") return () => {};
  const name = `\0postern-build-${createHash("sha256").update(root).digest("hex")}`;
  for (let attempt = 0; ; attempt += 1) {
    const lock = createServer().listen(name);
    try {
      await once(lock, "listening");
      return () => lock.close();
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EADDRINUSE") throw error;
      if (attempt === 4) console.error("Waiting for another build in this folder...");
      await sleep(250, undefined, { signal });
    }
  }
}
