import fc from "fast-check";
import { expect, it } from "vitest";
import { mail, utf8 } from "../test-support/mail.ts";
import { decodeHeader, fieldPicker, headerValues, splitHeader } from "./fields.ts";

it("splits a header into fields with offsets", () => {
  expect(splitHeader(mail("A: 1\n 2\njunk\nB :\n\nC: body"))).toEqual([
    { name: "a", start: 0, valueStart: 2, end: 10 },
    { name: "", start: 10, valueStart: 10, end: 16 },
    { name: "b", start: 16, valueStart: 19, end: 21 },
  ]);
});

it("unfolds values without cutting a last byte 0xA0", () => {
  expect(headerValues(mail(`A: 1\n\t2 \na: ${utf8("voilà")}`), "A")).toEqual(["1\t2", utf8("voilà")]);
});

it.each([
  ["=?ISO-8859-1?Q?a?= b =?ISO-8859-1?Q?c_d?=  =?ISO-8859-2?Q?=B1?=", "a b c dą"],
  ["=?utf-8?b?ww==?= =?UTF-8?q?=A4?=", "ä"],
  ["x=?utf-8*en?q?y z?=!", "xy z!"],
  ["=?iso-2022-jp?B?GyRCJDMbKEI=?= =?iso-2022-jp?B?GyRCJHMbKEI=?=", "こん"],
  ["=?nonsense?q?caf=E9=00?=", "café"],
  ["=?utf-8?x?a?= =?broken", "=?utf-8?x?a?= =?broken"],
  ["=?utf-8?Q?Why?_Because?=", "Why? Because"],
  ["=?utf-8?Q?Gr=C3=BC=C3=9Fe", "Grüße"],
  ["=?utf-8?Q?Gr=C3=BC =?utf-8?Q?=C3=9Fe?=", "Grüße"],
  ["=?utf-8? B?R3LD vMOfZQ==?= x", "Grüße x"],
  ["=?utf-8?B?R3LDvM?= =?utf-8?B?OfZQ==?=", "Grüße"],
  ["=?utf-8?B?R3I?==?utf-8?B?w7zDn2U?=", "Grüße"],
  ["=?win-1251?Q?=C4=E0?=", "Да"],
  [`${utf8("Grüße")} \x80`, "Grüße €"],
])("decodes %s", (value, expected) => {
  expect(decodeHeader(value)).toBe(expected);
});

it("decodes a word that names no charset", () => {
  expect(decodeHeader("=??q?Ren=E9?=")).toBe("René");
});

it("picks the same fields as it splits", () => {
  const piece = fc.constantFrom(
    "To",
    "to",
    "TO ",
    "Tx",
    "Cc",
    "\xc9",
    "\xe9",
    "[",
    "{",
    ":",
    ": v",
    " ",
    "\t",
    "\xa0",
    "\r\n",
    "\r\n",
    "\n",
  );
  const names = fc.subarray(["to", "cc", "", "\xe9", "[", " to"]);
  const property = fc.property(
    fc.array(piece, { maxLength: 24, size: "max" }),
    names,
    fc.boolean(),
    (pieces, wanted, named) => {
      const header = pieces.join("");
      const fields = splitHeader(header);
      const picked = fields
        .filter(({ name }) => wanted.includes(name) === named)
        .map(({ start, end }) => header.slice(start, end));
      expect(fieldPicker(wanted, named)(header)).toBe(picked.join("") + header.slice(fields.at(-1)?.end ?? 0));
    },
  );
  fc.assert(property, { seed: 822, numRuns: 2000 });
});
