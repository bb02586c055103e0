import { expect, test } from "vitest";
import { Database } from "./database.ts";
import { isOutage, isRefusal } from "./outage.ts";

const refusal = (code, message) => Object.assign(new Error(message), { code });

test("a query that comes after the server has closed its pool meets an outage", async () => {
  const database = new Database({ host: "/nowhere" });
  await database.close();
  expect(isOutage(await database.query("SELECT").catch((error) => error))).toBe(true);
});

test("a disk quota is an outage, and other internal errors are not", () => {
  expect(isOutage(refusal("XX000", 'could not extend file "base/5/16384": Disk quota exceeded'))).toBe(true);
  expect(isOutage(refusal("XX000", "cache lookup failed for type 0"))).toBe(false);
});

test("what Postgres says in another language is judged by its SQLSTATE", () => {
  const german = (code, fields = {}) => Object.assign(refusal(code, "…"), { severity: "FEHLER", ...fields });
  expect(["23514", "22021", "54000", "P0001"].map((code) => isRefusal(german(code)))).toEqual(Array(4).fill(true));
  expect(["57P01", "08006", "40003", "XX000"].map((code) => isRefusal(german(code)))).toEqual(Array(4).fill(false));
  expect(isOutage(german("XX000", { file: "md.c" }))).toBe(true);
  expect(isOutage(german("XX000", { file: "lsyscache.c" }))).toBe(false);
});
