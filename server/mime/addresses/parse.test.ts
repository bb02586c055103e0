import { expect, it } from "vitest";
import { utf8 } from "../test-support/mail.ts";
import { parseAddresses, parseAddressList } from "./parse.ts";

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
  ["Shop Support support@example.org", ["Shop Support|support@example.org"]],
  ['"Shop Support" support@example.org', ["Shop Support|support@example.org"]],
  ["=?utf-8?q?J=C3=B6rg?= j@x.org, Kim k@x.org", ["Jörg|j@x.org", "Kim|k@x.org"]],
  ["Shop - a@x.org", ["Shop|a@x.org"]],
  ["a@x.org Ada Lind", ["Ada Lind|a@x.org"]],
  ["<a@x.org> Ada Lind", ["Ada Lind|a@x.org"]],
  ["<Shop Support a@x.org>", ["Shop Support|a@x.org"]],
  ["Ada a@x.org>", ["Ada|a@x.org"]],
  ["Ada <<a@x.org>>", ["Ada|a@x.org"]],
  ["Ada <Ada <a@x.org>>", ["Ada|a@x.org"]],
  ["Ada (a@x.org)", ["Ada|a@x.org"]],
  ["Ada Lind [a@x.org]", ["Ada Lind|a@x.org"]],
  ["Ada [mailto:a@x.org]", ["Ada|a@x.org"]],
  ["Ada <mailto:a@x.org>", ["Ada|a@x.org"]],
  ["Ada <a@x.org<mailto:a@x.org>>", ["Ada|a@x.org"]],
  ["a@x.org<mailto:a@x.org>", ["|a@x.org"]],
  ["mailto:a@x.org, SMTP:k@x.org", ["|a@x.org", "|k@x.org"]],
  ["(Testing <a@x.org>", ["Testing|a@x.org"]],
  ["Testing) <a@x.org>", ["Testing)|a@x.org"]],
  ["'a@x.org', <'o'neil@x.org'>, k@x.org.", ["|a@x.org", "|o'neil@x.org", "|k@x.org"]],
  ['"a@x.org"', ["|a@x.org"]],
  ['"Ada <a@x.org>"', ["Ada|a@x.org"]],
  ['Ada <"a@x.org">', ["Ada|a@x.org"]],
  ['"boss@x.org" <root>', ["boss@x.org|root"]],
  ["a@x.org k@x.org A@x.org", ["|a@x.org", "|k@x.org"]],
  ["Ada <a@x.org> Kim <k@x.org>", ["Ada|a@x.org", "Kim|k@x.org"]],
  ["<a@x.org, k@x.org>", ["|a@x.org", "|k@x.org"]],
  ["Ada <a@x.org;>; Kim <k@x.org>;", ["Ada|a@x.org", "Kim|k@x.org"]],
  ["Ada <a@x.org@x.org>", ["Ada|a@x.org"]],
  ["Ada@Home a@x.org", ["Ada@Home|a@x.org"]],
  ["Lind, Ada <a@x>, Acme, Inc. <k@x>", ["Lind, Ada|a@x", "Acme, Inc.|k@x"]],
  ["Shop Support, a@x.org, Lind, Kim k@x.org", ["Shop Support|a@x.org", "Lind, Kim|k@x.org"]],
  ["root, Ada <a@x>", ["|root", "Ada|a@x"]],
  ["ada at x.org (Ada Lind)", ["Ada Lind|ada@x.org"]],
  ["=?utf-8?B?SsO2cmcgPGpAeC5vcmc+?=", ["Jörg|j@x.org"]],
  ["=?utf-8?q?J=C3=B6rg_<j@x.org>?=", ["Jörg|j@x.org"]],
  ["=?utf-8?q?j@x.org?=", ["|j@x.org"]],
  ["Ada <=?utf-8?q?a=40x.org?=>", ["Ada|a@x.org"]],
  ["=?utf-8?q?boss=40x.org?= <a@y.org>", ["boss@x.org|a@y.org"]],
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

it("makes no address of a bracket that is left over", () => {
  expect(parseAddressList("<undisclosed-recipients:;>")).toEqual([{ local: "undisclosed-recipients", domain: "" }]);
});

it("does not look for addresses inside a long comment", () => {
  expect(parseAddressList("Ada (<a@x>,".repeat(200))).toHaveLength(1);
});
