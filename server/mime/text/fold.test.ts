import { expect, it } from "vitest";
import { fold } from "./fold.ts";

it.each([
  ["STRASSE", "Straẞe"],
  ["ΟΔΟΣ", "οδοσ"],
  ["É", "e\u0301"],
  ["ＡＢﬁ", "abfi"],
  ["a\0b\ud800", "ab\ufffd"],
])("folds %j like %j", (one, other) => {
  expect(fold(one)).toBe(fold(other));
});

it("keeps accents apart from plain letters", () => {
  expect(fold("Bücher")).not.toContain(fold("buch"));
});

it("folds a few letters in a long ASCII text as it folds them alone", () => {
  const text = "ÉSS ẞ ΟΔΟΣ İ ﬁ";
  expect(fold(`${"A".repeat(1000)}${text}`)).toBe(`${"a".repeat(1000)}${fold(text)}`);
});
