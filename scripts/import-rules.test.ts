import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import configuration, { FLOORS } from "../.dependency-cruiser.js";
import { root } from "./step.js";

/** A rule, a file, and what that file must not import. */
const BREACHES = [
  // A folder of each floor imports a neighbour on that floor, or else the floor above.
  ...FLOORS.map((floor, level) => {
    const forbidden = floor.length > 1 ? floor[0] : FLOORS[level - 1][0];
    return [`floor-of-${floor[0]}`, `server/${floor.at(-1)}/up.ts`, `server/${forbidden}/b.ts`];
  }),
  ["every-file-has-a-floor", "server/cli/loose.ts", "server/loose.ts"],
  ["server-knows-no-pages", "server/cli/a.ts", "components/b.ts"],
  ["protocols-hold-no-sql", "server/smtp/a.ts", "db/b.ts"],
  ["database-is-at-the-bottom", "db/a.ts", "server/store/b.ts"],
  ["lowest-floors-know-no-database", "server/mime/a.ts", "db/b.ts"],
  ["wire-stands-alone", "server/imap/wire/a.ts", "server/imap/b.ts"],
  ["parsers-do-no-io", "server/mime/io.ts", "node:fs/promises"],
  ["components-take-only-types", "components/a.ts", "server/webmail/b.ts"],
  ["pages-hold-no-sql", "app/a.ts", "db/b.ts"],
  ["pages-know-no-protocol", "app/c.ts", "server/imap/b.ts"],
  ["product-uses-no-test-code", "server/store/c.ts", "server/store/test-support/b.ts"],
  ["product-uses-no-development-package", "server/store/d.ts", "development"],
  ["packages-are-declared", "server/store/e.ts", "undeclared"],
  ["imports-resolve", "server/store/f.ts", "missing"],
  ["no-cycles", "server/store/g.ts", "server/store/g.ts"],
];

// A mistyped pattern, or a TypeScript version that dependency-cruiser cannot read, would silently allow everything.
test("every import rule fires on a breach, and lets a type through", () => {
  const project = mkdtempSync(join(tmpdir(), "postern-imports-"));
  onTestFinished(() => rmSync(project, { recursive: true }));
  const write = (path: string, content: string) => {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), content);
  };
  write("package.json", JSON.stringify({ devDependencies: { development: "1" } }));
  write("tsconfig.json", "{}");
  write("node_modules/development/index.js", "");
  write("node_modules/undeclared/index.js", "");
  write("components/allowed.ts", 'import type { B } from "../server/webmail/b.ts"; export type A = B;');
  for (const [, from, to] of BREACHES) {
    if (to.endsWith(".ts")) write(to, "export {};");
    write(from, `import "${to.endsWith(".ts") ? `./${relative(dirname(from), to)}` : to}";`);
  }

  const options = ["--config", join(root, ".dependency-cruiser.js"), "--output-type", "json"];
  const depcruise = join(root, "node_modules/.bin/depcruise");
  const { stdout } = spawnSync(depcruise, [...options, "app", "components", "server", "db"], {
    cwd: project,
    encoding: "utf8",
  });

  const fired = JSON.parse(stdout).summary.violations.map(({ rule, from }) => `${rule.name} ${from}`);
  expect(fired.sort()).toEqual(BREACHES.map(([rule, from]) => `${rule} ${from}`).sort());
  expect(BREACHES.map(([rule]) => rule)).toEqual(configuration.forbidden.map(({ name }) => name));
});
