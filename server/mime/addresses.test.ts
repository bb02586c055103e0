import { expect, it } from "vitest";
import { parseAddresses, parseAddressList } from "./addresses.ts";
import { utf8 } from "./test-support/mail.ts";

it.each([
  ['=?utf-8?Q?B=C3=A4r=2C_Ada?= <a@x>, "Vale, Kim" <k@x>', ["Bär, Ada|a@x", "Vale, Kim|k@x"]],
  ["=?utf-8?q?Lind,_Ada?= <a@x>", ["Lind, Ada|a@x"]],
  ["Ada L. (the (real) one) Lind <a@x>", ["Ada L. Lind|a@x"]],
  ["a@x (Ada Lind)", ["Ada Lind|a@x"]],
  ["a . b (c) @ x . org", ["c|a.b@x.org"]],
  ['"a \\"b"@[10.0.0.1]', ['|"a \\"b"@[10.0.0.1]']],
  [utf8("Zoà <zoà@bücher.example>"), ["Zoà|zoà@bücher.example"]],
  [",a@x,, b@x; c@x", ["|a@x", "|b@x", "|c@x"]],
  ["a@x <b@x>", ["a@x|b@x"]],
  ["a@x <a@x>", ["|a@x"]],
  ["Ada [Sales] <a@x>", ["Ada [Sales]|a@x"]],
  ["<a b@x>, Kim <k@x", ["|a", "Kim|k@x"]],
  ["root, Ada Lind", ["|root", "Ada Lind|"]],
  ['"Lind, Ada <a@x>, k@x', ["Lind, Ada|a@x", "|k@x"]],
  ['"Ada\\" <a@x>', ["Ada|a@x"]],
  ['Ada" <a@x>', ["Ada|a@x"]],
  ["Ada <a@b@x>", ["Ada|a"]],
  ["<>", []],
])("reads %s", (value, expected) => {
  expect(parseAddresses(value).map(({ name, address }) => `${name}|${address}`)).toEqual(expected);
});

it("keeps groups and routes", () => {
  expect(parseAddressList("Team: a@x;, None:;@relay, <@r1,@r2:b@x>")).toEqual([
    { group: "Team", members: [{ local: "a", domain: "x" }] },
    { group: "None", members: [] },
    { route: "@r1,@r2", local: "b", domain: "x" },
  ]);
});

it("does not look for addresses inside a long comment", () => {
  expect(parseAddressList("Ada (<a@x>,".repeat(200))).toHaveLength(1);
});
