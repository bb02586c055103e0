import fc from "fast-check";
import { expect, test } from "vitest";
import { parseProxyHeader } from "./proxy-header.ts";
import { binaryHeader, textHeader } from "./test-support/proxy.ts";

const changed = (at: number, octet: number) => binaryHeader("192.0.2.7").fill(octet, at, at + 1);

test.each([
  ["192.0.2.7", textHeader("192.0.2.7")],
  ["2001:db8::7", textHeader("2001:DB8:0::7")],
  ["127.0.0.1", textHeader("::ffff:7f00:1")],
  [null, Buffer.from("PROXY UNKNOWN ::1 ::1 1 1\r\n")],
  ["192.0.2.7", binaryHeader("192.0.2.7")],
  ["2001:db8::7", binaryHeader("2001:db8::7")],
  ["192.0.2.7", binaryHeader("::ffff:192.0.2.7")],
  [null, binaryHeader()],
  [null, changed(12, 0x20)],
])("header %# gives %s, and only once it is whole", (address, header) => {
  expect(parseProxyHeader(Buffer.concat([header, Buffer.from("EHLO\r\n")]))).toEqual({ size: header.length, address });
  for (let size = 0; size < header.length; size += 1)
    expect(parseProxyHeader(header.subarray(0, size))).toBe("incomplete");
});

test.each([
  "EHLO example.net\r\n",
  "PROXY TCP4 ::1 ::1 1 1\r\n",
  "PROXY TCP4 192.0.2.256 192.0.2.1 1 1\r\n",
  "PROXY TCP4 192.0.2.7 192.0.2.1 65536 1\r\n",
  "PROXY TCP4 192.0.2.7 192.0.2.1 1\r\n",
  `PROXY UNKNOWN ${"x".repeat(100)}\r\n`,
  changed(12, 0x31),
  changed(15, 11),
])("bad header %# is refused", (input) => {
  expect(parseProxyHeader(Buffer.from(input))).toBe("invalid");
});

test("no damage makes it throw or read past the input", () => {
  const headers = fc.constantFrom(textHeader("2001:db8::7"), textHeader("192.0.2.7"), binaryHeader("2001:db8::7"));
  const property = fc.property(headers, fc.nat(), fc.nat(255), (header, at, octet) => {
    const damaged = Buffer.from(header);
    damaged[at % header.length] = octet;
    expect(parseProxyHeader(damaged).size ?? 0).toBeLessThanOrEqual(header.length);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
