import fc from "fast-check";
import { expect, test } from "vitest";
import { DataDecoder } from "./data-decoder.ts";
import { stuffed } from "./test-support/client.ts";

function decode(wire: string, sizes: number[]) {
  const decoder = new DataDecoder();
  let content = "";
  for (let at = 0, turn = 0; at < wire.length; turn++) {
    const chunk = Buffer.from(wire.slice(at, at + (sizes[turn % sizes.length] ?? 1)));
    at += chunk.length;
    const decoded = decoder.decode(chunk);
    content += decoded.content.toString();
    if (decoded.rest) return { content, rest: decoded.rest.toString() + wire.slice(at) };
  }
  return { content, rest: null };
}

const sizes = fc.array(fc.integer({ min: 1, max: 7 }), { minLength: 1 });
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 30, size: "max" });

test.each([
  [".\r\n", ""],
  ["\r\n.\r\n", "\r\n"],
  ["..\r\n.\r\n", ".\r\n"],
  ["...\r\n..a\r\n.\r\n", "..\r\n.a\r\n"],
  [".a\r\n. \r\n.\r\n", "a\r\n \r\n"],
  ["a\n..b\n.c\r\n.\r\n", "a\n.b\n.c\r\n"],
  ["a\n.\nb\r\n.\r\n", "a\n.\nb\r\n"],
  ["a\n.\r\nb\r\n.\r\n", "a\n.\r\nb\r\n"],
  ["a\r\n.\nb\r\n.\r\n", "a\r\n.\nb\r\n"],
  ["a\r.\r\nb\r\n.\r\n", "a\r.\r\nb\r\n"],
  ["a\r\n.\rb\r\n.\r\n", "a\r\n\rb\r\n"],
  [".\nb\r\n.\r\n", ".\nb\r\n"],
])("%j is the message %j, in chunks of any size", (wire, content) => {
  for (let size = 1; size <= wire.length + 6; size++) {
    expect(decode(`${wire}QUIT\r\n`, [size])).toEqual({ content, rest: "QUIT\r\n" });
  }
});

test("what a client stuffs comes back as it was", () => {
  fc.assert(
    fc.property(textOf(".", "\r\n", "\r", "a"), sizes, (text, cuts) => {
      const content = `${text}\r\n`;
      expect(decode(stuffed(content).toString(), cuts)).toEqual({ content, rest: "" });
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("any input ends at its first CRLF . CRLF and nowhere else, however it is cut", () => {
  fc.assert(
    fc.property(textOf(".", "\r\n", "\r", "\n", "a"), sizes, (wire, cuts) => {
      const end = `\r\n${wire}`.indexOf("\r\n.\r\n");
      expect(decode(wire, cuts).rest).toBe(end === -1 ? null : wire.slice(end + 3));
      expect(decode(wire, cuts)).toEqual(decode(wire, [wire.length]));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
