import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { actions } from "../test-support/built.ts";
import { root } from "../test-support/process.ts";

const built = (file: string) => readFileSync(`${root}.next/${file}`, "utf8");

test("the webmail's build and action ids follow from its sources, so nodes that build it apart agree", () => {
  expect(built("BUILD_ID")).toBe(built("source-hash").slice(0, 21));
  expect(atob(JSON.parse(built("server/server-reference-manifest.json")).encryptionKey)).toMatch(/^posternpostern/);
});

test("no action is inline, since what it closed over would be sealed with that public key", () => {
  const files = [...new Set(actions().map(({ file }) => file))];
  expect(files.length).toBeGreaterThan(5);
  const directives = (file: string) =>
    [...readFileSync(root + file, "utf8").matchAll(/"use server"/g)].map(({ index }) => index);
  expect(files.map(directives)).toEqual(files.map(() => [0]));
});
