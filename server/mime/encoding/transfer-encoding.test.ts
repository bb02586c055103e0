import { expect, it } from "vitest";
import { decodeTransfer } from "./transfer-encoding.ts";

it.each([
  ["base64", "QU\r\nJ*D RA", "ABCD"],
  ["base64", "QQ==\r\nQkM=", "ABC"],
  ["quoted-printable", "a=3d=E9= \r\nb=\nc=", "a=\xe9bc"],
  ["quoted-printable", "a \t\r\nb=20\r\nc =\r\n\r\n", "a\r\nb \r\nc \r\n"],
  ["quoted-printable", "1=2 =zz ==41", "1=2 =zz =A"],
  ["x-uuencode", "note\r\nbegin 644 a\r\n#0V%T\r\n#80\r\n`\r\nend\r\nmore", "Cata\0\0"],
  ["x-unknown", "=41", "=41"],
])("decodes %s %j", (encoding, encoded, expected) => {
  expect(decodeTransfer(encoding, Buffer.from(encoded)).toString("latin1")).toBe(expected);
});
