import { expect, test } from "vitest";
import { csvFile, csvRows } from "./csv.ts";

test("no cell can start a formula", () => {
  for (const cell of ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "\n=1", "＝1"]) {
    expect(csvRows([[cell]])).toBe(`"'${cell}"\r\n`);
  }
});

test("separators, quotes and line breaks stay inside their cell", () => {
  expect(csvFile(["a", "b"], [['x;=1,"y"\nz', -1, null, new Date(0)]])).toBe(
    '\uFEFF"a","b"\r\n"x;=1,""y""\nz",-1,,1970-01-01T00:00:00.000Z\r\n',
  );
});
