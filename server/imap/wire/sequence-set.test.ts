import fc from "fast-check";
import { expect, test } from "vitest";
import { Decoder } from "./decoder.ts";
import { formatNumbers, includes, intersect, normalize, subtract, toRanges } from "./sequence-set.ts";

const SEEDED = { seed: 9051, numRuns: 500 };
const ALL = Array.from({ length: 40 }, (_, at) => at + 1);
const number = fc.constantFrom(...ALL);
const end = fc.oneof({ weight: 6, arbitrary: number }, { weight: 1, arbitrary: fc.constant("*") });
const set = fc.array(fc.array(end, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 5 });

const parse = (text) => new Decoder({ text, literals: [] }).ranges();
const rangesOf = (items, largest) => normalize(parse(items.map((ends) => ends.join(":")).join(",")), largest);

function members(items, largest) {
  const spans = items.map((ends) => ends.map((each) => (each === "*" ? largest : each)));
  return ALL.filter((each) => spans.some((ends) => Math.min(...ends) <= each && each <= Math.max(...ends)));
}

test("a set means its members, however it is written", () => {
  const property = fc.property(set, number, (items, largest) => {
    const ranges = rangesOf(items, largest);
    expect(ranges).toEqual(toRanges(members(items, largest)));
    expect(ALL.filter((each) => includes(ranges, each))).toEqual(members(items, largest));
  });
  fc.assert(property, SEEDED);
});

test("intersection and difference", () => {
  const property = fc.property(set, set, number, (one, other, largest) => {
    const [a, b] = [rangesOf(one, largest), rangesOf(other, largest)];
    const inOther = new Set(members(other, largest));
    expect(intersect(a, b)).toEqual(toRanges(members(one, largest).filter((each) => inOther.has(each))));
    expect(subtract(a, b)).toEqual(toRanges(members(one, largest).filter((each) => !inOther.has(each))));
  });
  fc.assert(property, SEEDED);
});

test("formatting keeps the order", () => {
  const property = fc.property(fc.uniqueArray(number, { minLength: 1 }), (numbers) => {
    expect(parse(formatNumbers(numbers)).flatMap(([first, last]) => ALL.slice(first - 1, last))).toEqual(numbers);
  });
  fc.assert(property, SEEDED);
});
