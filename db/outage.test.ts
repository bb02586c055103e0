import { expect, test } from "vitest";
import { Database } from "./database.ts";
import { isOutage } from "./outage.ts";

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
