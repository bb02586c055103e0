import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { CONSTANTS } from "./constants.ts";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, s: 1000, min: 60_000, days: 86_400_000 };

/** Evaluates a constant or property in `source`. Its arithmetic may use other constants of the same source. */
function constantIn(source, name) {
  const [, arithmetic] =
    new RegExp(`\\b${name}(?: =|:) ((?:[\\d(]|[A-Z_]{3})[\\w *()-]*?)(?: as \\w+)?(?:[,;]| })`).exec(source) ?? [];
  return arithmetic && runInNewContext(arithmetic.replace(/[A-Z][A-Z_]+/g, (other) => constantIn(source, other)));
}

function valuesOf(places) {
  let source = "";
  return places.split(" ").flatMap((word) => {
    if (!word.includes("/")) return constantIn(source, word);
    // A constant may be written in the shared durations, as in `90 * DAY`.
    source = read(word) + read("server/async/time.ts");
    return [];
  });
}

function figuresOf(cell) {
  const figures = cell.matchAll(/(\d+(?:,\d{3})*)(?: (KiB|MiB|GiB|s|min|days)\b)?/g);
  return [...figures].map(([, digits, unit]) => Number(digits.replaceAll(",", "")) * (UNITS[unit] ?? 1));
}

test("the figures of docs/limits.md are those of the code", () => {
  const rows = read("docs/limits.md")
    .split("\n")
    .map((line) => line.split("|").map((cell) => cell.trim()))
    .filter(([, , limit = ""]) => /^\d/.test(limit));
  expect(Object.fromEntries(rows.map(([, what, limit]) => [what, figuresOf(limit)]))).toEqual(
    Object.fromEntries(Object.entries(CONSTANTS).map(([what, places]) => [what, valuesOf(places)])),
  );
});
