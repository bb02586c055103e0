import { expect, test } from "vitest";
import { writtenDomains } from "./written-domains.ts";

test.each([
  ['"Ada \\" a@y, <b@y>" <a@x> (also (at) c@y), "k@y"@z', ["x", "z"]],
  ["Ada @ home <a@x>", ["x"]],
  ["<a@x> <b@y>", ["x", "y"]],
  ["a@x b @ (c) y", ["x", "y"]],
  ['<a@x> (") <b@y> (")', ["x", "y"]],
  ['<a@x> " <b@y>', ["x", "y"]],
  ["Ada Lind a@x", ["x"]],
  ["root", []],
])("%s has %j", (value, domains) => {
  expect(writtenDomains(value)).toEqual(domains);
});
