// Builds the server into dist/. Node 20 spends about a millisecond on each module that it loads, and has no compile cache,
// so joining the modules into a few files makes the server and every command start much sooner.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { build } from "esbuild";
import { root } from "./step.js";

/** The modules that are started as a process or imported from outside. Each keeps its path under dist/. */
const ENTRIES = [
  "server/cli/main",
  "server/testing/index",
  "server/testing/process",
  "server/render/workers/main",
  "server/transfer/decoders/main",
];
/** These consist of a hundred modules each, and every start loads them. All other packages stay in node_modules. */
const BUNDLED_PACKAGES = /^(drizzle-orm|zod)(\/|$)/;
const BUNDLE = join(root, "dist/bundle");

/** @type {import("esbuild").Plugin} */
const plugin = {
  name: "postern",
  setup(builder) {
    builder.onResolve({ filter: /^[^./]/ }, ({ path }) => (BUNDLED_PACKAGES.test(path) ? null : { external: true }));
    // Some modules find files beside themselves, such as the migrations. Each gets the URL that it would have unbundled.
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const own = join("..", relative(root, path)).replace(/\.ts$/, ".js");
      const url = `new URL(${JSON.stringify(own)}, import.meta.url).href`;
      return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", url), loader: "ts" };
    });
  },
};

/** @type {(entry: string) => string} */
const flatName = (entry) => entry.replaceAll("/", "-");

await build({
  absWorkingDir: root,
  entryPoints: ENTRIES.map((entry) => ({ in: `./${entry}.ts`, out: flatName(entry) })),
  outdir: BUNDLE,
  bundle: true,
  // What is imported with import() stays in a file of its own, and is still loaded only when it is needed.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  sourcemap: true,
  sourcesContent: false,
  plugins: [plugin],
});

for (const entry of ENTRIES) {
  const file = join(root, "dist", `${entry}.js`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `export * from "${relative(dirname(file), BUNDLE)}/${flatName(entry)}.js";\n`);
}

// The bundled packages' licences must travel with their code. drizzle-orm ships no copy of the Apache licence, so the
// standard text is taken from TypeScript's.
const licences = [
  ["zod", "node_modules/zod/LICENSE"],
  ["drizzle-orm", "node_modules/typescript/LICENSE.txt"],
].map(
  ([name, file]) =>
    `This folder holds code of ${name}, under this licence:\n\n${readFileSync(join(root, file), "utf8")}`,
);
writeFileSync(join(BUNDLE, "LICENSES.txt"), licences.join("\n\n"));
