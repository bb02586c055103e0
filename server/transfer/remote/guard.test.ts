import { expect, test } from "vitest";
import { allowedAddresses, isPublicAddress, validHost } from "./guard.ts";

// Nothing here connects: addresses are only compared.

const OWN = ["93.184.0.5/24", "2a01:4f8:1:1::2/64"];

test.each(
  `127.0.0.1 127.9.9.9 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.0.1 100.64.0.1 198.18.0.1 192.0.0.8 224.0.0.1
  255.255.255.255 93.184.0.77 :: ::1 ::ffff:127.0.0.1 ::ffff:a00:1 ::7f00:1 64:ff9b::a00:1 2002:a00:1:: 2001::1 fe80::1
  fe80::1%eth0 fec0::1 fd00::1 ff02::1 2a01:4f8:1:1::9 0x7f.1 2130706433 example.com`.split(/\s+/),
)("%s is not public", (address) => {
  expect(isPublicAddress(address, OWN)).toBe(false);
});

test.each(["93.184.1.5", "::ffff:93.184.1.5", "2a01:4f8:1:2::2"])("%s is public", (address) => {
  expect(isPublicAddress(address, OWN)).toBe(true);
});

test("one private address among a name's refuses it, in the same words as no address", async () => {
  const check = (found, reach = "public") =>
    allowedAddresses({ addresses: async () => found }, "imap.example.net", reach);
  expect(await check(["93.184.1.5"])).toEqual(["93.184.1.5"]);
  await expect(check(["93.184.1.5", "10.0.0.1"])).rejects.toThrow("not a server on the Internet");
  await expect(check([])).rejects.toThrow("not a server on the Internet");
  expect(await check(["10.0.0.1"], "any")).toEqual(["10.0.0.1"]);
  await expect(check(["93.184.1.5"], "loopback")).rejects.toThrow("Nothing leaves a sandbox");
});

test("a host has one spelling", () => {
  expect([" IMAP.Bücher.example. ", "[::1]", "0x7f.1"].map(validHost)).toEqual([
    "imap.xn--bcher-kva.example",
    "::1",
    "127.0.0.1",
  ]);
  expect(() => validHost("imaps://example.com")).toThrow("name alone");
});
