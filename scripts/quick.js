// `npm run test:quick [-- COMMIT]`: lints what differs from a commit, and runs the unit tests nearest to it.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { nearestTests } from "./nearest-tests.js";
import { prepare } from "./prepare.js";
import { root } from "./step.js";

const [base = "HEAD"] = process.argv.slice(2);
process.chdir(root);
await prepare({ build: false });

const untracked = git("ls-files", "-z", "--others", "--exclude-standard");
const changed = [...git("diff", "-z", "--name-only", "--no-renames", base, "--"), ...untracked];
if (changed.length === 0) {
  console.log(`Nothing differs from ${base}. To check commits too, name an older one: npm run test:quick -- main`);
  process.exit(0);
}

const { tests, untested } = nearestTests(changed, [...git("ls-files", "-z"), ...untracked].filter(existsSync));
const present = changed.filter(existsSync);
const biome = [
  "node_modules/@biomejs/biome/bin/biome",
  "check",
  "--no-errors-on-unmatched",
  "--files-ignore-unknown=true",
];
const vitest = ["node_modules/vitest/vitest.mjs", "run", "--project", "unit"];
const isLinted = present.length === 0 || passes([...biome, ...present]);
const isTested = tests.length === 0 || passes([...vitest, ...tests]);
if (untested.length > 0) console.log(`No unit test is near these files, so run npm test:\n  ${untested.join("\n  ")}`);
process.exitCode = isLinted && isTested ? 0 : 1;

/**
 * @param {string[]} parameters
 * @returns {string[]} The paths that git lists.
 */
function git(...parameters) {
  try {
    return execFileSync("git", parameters, { encoding: "utf8" }).split("\0").filter(Boolean);
  } catch (error) {
    // If git ran at all, it has already said what is wrong.
    if (/** @type {NodeJS.ErrnoException} */ (error).code === "ENOENT") console.error("This command needs git.");
    process.exit(1);
  }
}

/**
 * @param {string[]} command A script and its parameters.
 * @returns {boolean}
 */
function passes(command) {
  return spawnSync(process.execPath, command, { stdio: "inherit" }).status === 0;
}
