import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeUtf7, encodeUtf7 } from "./utf7.ts";

test("any name survives, in printable ASCII", () => {
  const property = fc.property(fc.string({ unit: "binary" }), fc.string(), (wide, narrow) => {
    const encoded = encodeUtf7(narrow + wide + narrow);
    expect(encoded).toMatch(/^[ -~]*$/);
    expect(decodeUtf7(encoded)).toBe(narrow + wide + narrow);
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

test.each(["R&D", "&APg", "&AGE-", "&APh-", "&2D0-"])("%s is not a name", (encoded) => {
  expect(decodeUtf7(encoded)).toBeNull();
});
