import { afterAll, expect, onTestFinished, test } from "vitest";
import { Database } from "./database.ts";
import { databaseProblem } from "./readiness.ts";
import { createDatabase } from "./test-support/database.ts";

const created = await createDatabase();
afterAll(() => created.drop());

test.each([
  ["-c temp_file_limit=-1", null],
  ["-c temp_file_limit=64kB", null],
  ["-c temp_file_limit=0 -c default_transaction_read_only=on", "the database is read-only"],
])("with %s the problem is %s", async (options, problem) => {
  const database = new Database({ ...created.database.settings, options });
  onTestFinished(() => database.close());
  expect(await databaseProblem(database)).toBe(problem);
});
