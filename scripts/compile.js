import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fingerprint } from "./fingerprint.js";
import { root, runStep } from "./step.js";

const TOOLING = ["scripts/compile.js", "package-lock.json", "tsconfig.json"];
const SERVER_SOURCES = [...TOOLING, "server", "db", "scripts/bundle.js"];
/**
 * The inputs of the webmail's build. Files that these import from server/ count too, but a change to the rest of the
 * server does not rebuild the webmail.
 */
const WEBMAIL_SOURCES = [...TOOLING, "app", "components", "public", "next.config.ts", "postcss.config.mjs"];
/** What `postern/testing` exports. The rest of the server needs no declarations, which would double its build. */
const PUBLIC_MODULES = ["server/testing/index.ts", "server/sandbox/types.ts"];
const DECLARATIONS = [
  ...["--ignoreConfig", "--declaration", "--emitDeclarationOnly", "--noCheck", "--noResolve"],
  ...["--lib", "es2015", "--rootDir", ".", "--outDir", "dist"],
];
/**
 * Next salts the ids of server actions with this key. By default it picks a random one, and builds on different nodes
 * would disagree. The key need not be secret: its only other use is to encrypt the variables that an inline action
 * closes over, and Postern has no inline actions.
 */
const ACTION_KEY = Buffer.alloc(32, "postern").toString("base64");

/**
 * Builds the server into dist/ and the webmail into .next/, each only if its sources have changed. Types are checked
 * by `npm run typecheck`, not here.
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
export async function compile(signal) {
  const results = await Promise.allSettled([
    whenStale("the server", "dist", SERVER_SOURCES, () => compileServer(signal)),
    whenStale("the webmail", ".next", WEBMAIL_SOURCES, (hash) => compileWebmail(hash, signal)),
  ]);
  for (const result of results) if (result.status === "rejected") throw result.reason;
}

/**
 * @param {string} what
 * @param {string} output
 * @param {string[]} sources
 * @param {(hash: string) => Promise<void>} build
 * @returns {Promise<void>}
 */
async function whenStale(what, output, sources, build) {
  const stamp = join(root, output, "source-hash");
  const current = fingerprint(root, sources);
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === current) return;
  console.error(`Building ${what}...`);
  rmSync(stamp, { force: true });
  await build(current);
  writeFileSync(stamp, current);
}

/**
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
async function compileServer(signal) {
  rmSync(join(root, "dist"), { recursive: true, force: true });
  const tsc = [process.execPath, "node_modules/typescript/bin/tsc"];
  await runStep("Building the server", [process.execPath, "scripts/bundle.js"], signal);
  await runStep("Building the types", [...tsc, ...DECLARATIONS, ...PUBLIC_MODULES], signal);
  cpSync(join(root, "db/migrations"), join(root, "dist/db/migrations"), { recursive: true });
}

/**
 * Nodes that build the same sources get the same build, so that a page from one works with any other.
 * @param {string} hash
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
function compileWebmail(hash, signal) {
  const next = [process.execPath, "node_modules/next/dist/bin/next", "build"];
  return runStep("Building the webmail", next, signal, {
    NODE_ENV: "production",
    NEXT_TELEMETRY_DISABLED: "1",
    NEXT_SERVER_ACTIONS_ENCRYPTION_KEY: ACTION_KEY,
    WEBMAIL_BUILD_ID: hash.slice(0, 21),
  });
}
