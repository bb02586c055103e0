import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { getTableName, isTable } from "drizzle-orm";
import { expect, test } from "vitest";
import * as mail from "../../db/schema/mail.ts";
import * as recovery from "../../db/schema/recovery.ts";

const ROOT = join(import.meta.dirname, "../..");
const TABLES = Object.values({ ...mail, ...recovery })
  .filter(isTable)
  .map(getTableName);

const USES = new RegExp(
  [
    // SQL keywords are written in capitals, which tells a statement from a sentence.
    String.raw`\b(?:FROM|JOIN|INTO|UPDATE|USING|TABLE|TRUNCATE|COPY)\s+(?:ONLY\s+)?"?(?:${TABLES.join("|")})\b`,
    // A name with an underscore is no English word, so it counts anywhere.
    String.raw`\b(?:${TABLES.filter((name) => name.includes("_")).join("|")})\b`,
    String.raw`schema/(?:mail|recovery)\.ts`,
    String.raw`entries/current-entries\.ts`,
  ].join("|"),
  "g",
);

test.each([
  "SELECT flags FROM entries",
  "SELECT FROM snoozes JOIN\n  mailboxes USING (account_id)",
  'const tables = ["email_chunks"]',
  'import { autoEmpty } from "../db/schema/recovery.ts"',
])("the check notices %j", (source) => {
  expect(source.match(USES)).toHaveLength(1);
});

test("no source outside the store names a mail table: use or add to sql-fragments.ts instead", () => {
  const files = ["app", "bin", "components", "server"]
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => /\.[jt]sx?$/.test(file) && !/^server\/store\/|\.test\.|\/test-support\//.test(file));
  expect(files.length).toBeGreaterThan(100);
  const usesIn = (file) => readFileSync(join(ROOT, file), "utf8").match(USES) ?? [];
  expect(files.flatMap((file) => usesIn(file).map((use) => `${file}: ${use}`))).toEqual([]);
});
