import fc from "fast-check";
import { expect, test } from "vitest";
import { canonicalAddress, validAddress } from "./canonical.ts";
import { networkOf } from "./networks.ts";

test.each([
  ["Pat@Example.ORG", "pat@example.org"],
  [" pat@example.org\n", "pat@example.org"],
  ['"pat"@example.org', "pat@example.org"],
  ["o'brien+list@example.org", "o'brien+list@example.org"],
  ["RENE\u0301E@example.org", "ren\u00e9e@example.org"],
  ["pat@xn--bcher-kva.example", "pat@bücher.example"],
  ["pat@BÜCHER.example", "pat@bücher.example"],
  ["用户@例子.example", "用户@例子.example"],
  ["pat@localhost", "pat@localhost"],
])("%j is the account %j", (written, address) => {
  expect(validAddress(written).address).toBe(address);
});

test.each([
  "",
  "pat",
  "pat@",
  "@example.org",
  "pat@kim@example.org",
  "pat lind@example.org",
  ".pat@example.org",
  "pat..lind@example.org",
  "pat\0@example.org",
  "pat\r\nBcc: kim@example.org",
  "pa\u200bt@example.org",
  "pat\u202e@example.org",
  "pat@example..org",
  "pat@example.org.",
  "pat@-example.org",
  "pat@example.org/path",
  "pat@ex%61mple.org",
  "pat@127.0.0.1",
  "pat@0x7f",
  "pat@[127.0.0.1]",
  "pat@xn--a.example",
  `${"é".repeat(33)}@example.org`,
  `pat@${"a".repeat(64)}.example`,
  `pat@${"label.".repeat(50)}example`,
])("%j cannot be an account", (written) => {
  expect(() => validAddress(written)).toThrow(expect.objectContaining({ code: "invalid" }));
});

test("an account is found under the address that it was given", () => {
  const word = fc.string({ unit: fc.constantFrom(..."aZ.-+İßΣςé\u0301Ａ中"), minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(word, word, (localPart, domain) => {
      const { address } = canonicalAddress(`${localPart}@${domain}`, "example.org") ?? { address: "" };
      expect(canonicalAddress(address, "example.org")?.address).toBe(address);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ["192.0.2.7", "192.0.2.7"],
  ["::ffff:192.0.2.7", "192.0.2.7"],
  ["2001:DB8:0:1:aaaa::1", "2001:db8:0:1::/64"],
  ["fe80::1%eth0", "fe80::/64"],
  ["", "unknown"],
])("the client %j belongs to the network %j", (address, network) => {
  expect(networkOf(address)).toBe(network);
});
