import fc from "fast-check";
import { expect, test } from "vitest";
import { endsWithAddress, formatAddress, looksValid, parseAddressList } from "./address-list.ts";

test.each([
  ["a@x.org, b@x.org;c@x.org\nd@x.org e@x.org", ["|a@x.org", "|b@x.org", "|c@x.org", "|d@x.org", "|e@x.org"]],
  ['"Vale, Kim" <kim@x.org>, Ada Lind <ada@x.org>', ["Vale, Kim|kim@x.org", "Ada Lind|ada@x.org"]],
  ["Vale, Kim <kim@x.org>; Bär, Ada<ada@x.org>;", ["Vale, Kim|kim@x.org", "Bär, Ada|ada@x.org"]],
  ["To: “Vale, Kim” <kim@x.org>", ["Vale, Kim|kim@x.org"]],
  ["'Kim Vale' [mailto:kim@x.org]", ["Kim Vale|kim@x.org"]],
  ["kim@x.org <kim@x.org>, 'ada@x.org'", ["|kim@x.org", "|ada@x.org"]],
  ["kim@x.org (Vale, Kim), mailto:ada@x.org?subject=hi", ["Vale, Kim|kim@x.org", "|ada@x.org"]],
  ["Kim Vale\tkim@x.org\r\nAda\tada@x.org\r\n", ["Kim Vale|kim@x.org", "Ada|ada@x.org"]],
  [
    "用户@例子.广告，山田 <yamada＠例え.jp>、\u202azoë@bücher.example\u202c.",
    ["|用户@例子.广告", "山田|yamada@例え.jp", "|zoë@bücher.example"],
  ],
  ['"kim vale"@x.org, o\'neil@x.org', ['|"kim vale"@x.org', "|o'neil@x.org"]],
  [
    "kim, ada@x.org, lee.x.org, Sam <sam@x.org>, nobody",
    ["|kim", "|ada@x.org", "|lee.x.org", "Sam|sam@x.org", "|nobody"],
  ],
  [" ,; ", []],
])("%j", (text, expected) => {
  expect(parseAddressList(text).map(({ name, address }) => `${name}|${address}`)).toEqual(expected);
});

test("any name survives being formatted and parsed again", () => {
  const name = fc
    .string({ unit: fc.constantFrom(..."ab ,;\"\\<>()@'é山") })
    .map((text) => `A${text.replace(/ +/g, " ")}z`);
  const property = fc.property(name, (name) => {
    expect(parseAddressList(formatAddress({ name, address: "a@x.org" }))).toEqual([{ name, address: "a@x.org" }]);
  });
  fc.assert(property, { seed: 5 });
});

test("a comma ends an address, but not a name", () => {
  expect(["a@x.org", "Kim <a@x.org>", "Vale", '"a@x', "Kim <a@x"].map(endsWithAddress)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});

test("malformed addresses are not valid", () => {
  expect(["kim", "kim@", "@x.org", "a@@x.org", "a@x..org", "a b@x.org"].filter(looksValid)).toEqual([]);
});
