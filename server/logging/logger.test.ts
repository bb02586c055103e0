import { sql } from "drizzle-orm";
import { afterAll, expect, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { PosternError } from "../base/errors.ts";
import { createLogger, type Logger, serializeError } from "./logger.ts";

const { database, drop } = await createTestDatabase();
afterAll(drop);

const SECRET = "hunter2";

function logged(write: (log: Logger) => void) {
  let output = "";
  write(createLogger("info", { write: (line) => (output += line) }));
  return output;
}

test.each([
  ["Drizzle's parameters", () => database.orm.execute(sql`SELECT ${`x\n    at ${SECRET}`}::int`), "22P02"],
  ["a value that Postgres quotes", () => database.query("SELECT $1::int", [SECRET]), "22P02"],
  ["a failing row", () => database.query("INSERT INTO accounts (address) VALUES ($1), ($1)", [SECRET]), "23505"],
  ["malformed JSON", async () => JSON.parse(SECRET), "SyntaxError"],
])("the log leaves out %s, however the error is passed", async (_, fail, kept) => {
  const err = await fail().catch((error) => error);
  for (const write of [
    (log: Logger) => log.error(err),
    (log: Logger) => log.error({ err }),
    (log: Logger) => log.child({ protocol: "imap" }).error({ error: err }, "Failed"),
    (log: Logger) => log.error({ err: new PosternError("unavailable", "Try later", { cause: err }) }, "Failed"),
  ]) {
    expect(logged(write)).not.toContain(SECRET);
    expect(logged(write)).toContain(kept);
  }
});

test("an outage is logged without a stack", () => {
  const cause = Object.assign(new Error("connect ECONNREFUSED"), { code: "ECONNREFUSED" });
  expect(serializeError(new Error("Not available", { cause }))).toEqual({
    type: "Error",
    message: "Not available",
    cause: { type: "Error", message: "connect ECONNREFUSED", code: "ECONNREFUSED" },
  });
});

test("an ordinary error keeps its message and its stack", () => {
  const line = JSON.parse(logged((log) => log.warn({ err: new RangeError("Too far"), password: SECRET }, "Failed")));
  expect(line).toMatchObject({ level: "warn", msg: "Failed", password: "[Redacted]" });
  expect(line.err).toEqual({
    type: "RangeError",
    message: "Too far",
    stack: expect.stringContaining("logger.test.ts"),
  });
});
