import { mkdirSync, mkdtempSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { fingerprint } from "./fingerprint.js";
import { isInstalled } from "./install.js";

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "postern-checkout-"));
  return () => rmSync(folder, { recursive: true });
});

function write(path: string, content: string | object) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), typeof content === "string" ? content : JSON.stringify(content));
}

test("a build is stale after an edit or a rename, and not after a touch or a change to tests", () => {
  const current = () => fingerprint(folder, ["server", "absent"]);
  write("server/a/b.ts", "one");
  const built = current();

  utimesSync(join(folder, "server/a/b.ts"), 1, 1);
  write("server/a/b.test.ts", "test");
  write("server/a/test-support/c.ts", "support");
  expect(current()).toBe(built);

  write("server/a/b.ts", "two");
  const edited = current();
  renameSync(join(folder, "server/a/b.ts"), join(folder, "server/a/c.ts"));
  expect(new Set([built, edited, current()]).size).toBe(3);
});

test("a build follows imports of code out of its folders, and not imports of types", () => {
  const current = () => fingerprint(folder, ["app"]);
  write("app/page.ts", 'import type {\n  T,\n} from "../server/types.ts";\nimport { a } from "../server/a.ts";');
  write("server/a.ts", 'await import("./b.ts");');
  write("server/b.ts", 'export * from "./a.ts";');
  const built = current();

  write("server/types.ts", "edited");
  write("server/other.ts", "edited");
  expect(current()).toBe(built);
  write("server/b.ts", "edited");
  expect(current()).not.toBe(built);
});

test("an install is stale unless it has each package of the lock file that this platform needs", () => {
  const [a, b] = [{ version: "1" }, { version: "1", dev: true }];
  write("package-lock.json", { packages: { "": {}, a, b, other: { version: "1", optional: true } } });
  const after = (packages: object) => {
    write("node_modules/.package-lock.json", { packages });
    return isInstalled(folder);
  };
  expect(isInstalled(folder)).toBe(false);
  expect(after({ a })).toBe(false);
  expect(after({ a: { version: "2" }, b })).toBe(false);
  expect(after({ a, b })).toBe(true);
});
