import { expect, it } from "vitest";
import { createCharsetDecoder, decodeCharset, isKnownCharset } from "./charset.ts";

it.each([
  ["ISO-8859-1", "\x93a\x94", "“a”"],
  ["us-ascii", "caf\xc3\xa9", "café"],
  ["unknown-8bit", "caf\xe9", "café"],
  ["utf8", "\xef\xbb\xbf\xf0\x9f\x98\x80 \xe9 \xed\xa0", "😀 é í\xa0"],
  ["koi8-r", "\xc4\xc1", "да"],
  ["iso-8859-8-i", "\xe0", "א"],
  ["ks_c_5601-1987", "\x8c\x63", "똠"],
  ["gb2312", "\x81\x40\x81\x30\x81\x30", "丂\x80"],
  ["x-sjis", "\x87\x40", "①"],
  ["ISO-2022-JP", "\x1b$B$3$s\x1b(B!", "こん!"],
  ["unicode-1-1-utf-7", "1 +AKM-", "1 £"],
  ["utf-16", "\xfe\xff\x00a", "a"],
])("decodes %s, whole or byte by byte", (label, octets, expected) => {
  const bytes = Buffer.from(octets, "latin1");
  const decoder = createCharsetDecoder(label);
  expect(decodeCharset(bytes, label)).toBe(expected);
  expect(Array.from(bytes, (byte) => decoder.write(Buffer.of(byte))).join("") + decoder.end()).toBe(expected);
});

it("knows charsets and nothing else", () => {
  const labels = ["UTF-8", "US-ASCII", "cp850", "", "base64", "hex", "constructor", "__proto__", "_dbcs", "utf-9"];
  expect(labels.filter(isKnownCharset)).toEqual(["UTF-8", "US-ASCII", "cp850"]);
});

it("reads unlabelled text as UTF-8 if all of it is, and a stream up to the first chunk that is not", () => {
  const chunks = ["\xc3\xa9", "\xe9 ", "\xc3\xa9"].map((octets) => Buffer.from(octets, "latin1"));
  const decoder = createCharsetDecoder();
  expect(decodeCharset(Buffer.concat(chunks))).toBe("Ã©é Ã©");
  expect(chunks.map((chunk) => decoder.write(chunk))).toEqual(["é", "é ", "Ã©"]);
});
