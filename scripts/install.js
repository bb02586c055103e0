import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, runStep } from "./step.js";

/** @typedef {Record<string, { version?: string, optional?: boolean }>} Packages */

/**
 * Installs what the lock file names, unless it is all there.
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
export async function install(signal) {
  if (isInstalled(root)) return;
  console.error("Installing dependencies...");
  const command = existsSync(join(root, "node_modules")) ? ["install", "--no-save"] : ["ci"];
  // The build needs the development packages, which npm would leave out under NODE_ENV=production.
  const options = ["--include=dev", "--include=optional", "--no-audit", "--no-fund"];
  await runStep("Installing", ["npm", ...command, ...options], signal);
}

/**
 * Whether node_modules matches the lock file, going by the record that npm writes after a successful install. Optional
 * packages may be missing, because they differ by platform.
 * @param {string} folder
 * @returns {boolean}
 */
export function isInstalled(folder) {
  const present = packagesIn(join(folder, "node_modules", ".package-lock.json"));
  return Object.entries(packagesIn(join(folder, "package-lock.json"))).every(
    ([path, { version, optional }]) => path === "" || (present[path] ? present[path].version === version : optional),
  );
}

/**
 * @param {string} lockFile
 * @returns {Packages}
 */
function packagesIn(lockFile) {
  return existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, "utf8")).packages : {};
}
