import { expect, test } from "vitest";
import { decompressRtf } from "./compressed-rtf.ts";
import { readRtf } from "./rtf.ts";

const read = (rtf) => readRtf(Buffer.from(rtf, "latin1"));
const r = String.raw;

test.each([
  ["paragraphs", r`{\rtf1{\fonttbl{\f0 Arial;}}{\*\generator X;}One\par {\b Two}\tab 3\{\}}`, "One\nTwo\t3{}"],
  ["the document's code page", r`{\rtf1\ansicpg1251{\fonttbl{\f0\fcharset0 A;}}\f0 \'e4\'e0}`, "да"],
  [
    "a code page for each font",
    r`{\rtf1\ansicpg1251{\fonttbl{\f0\fcharset0 A;}{\f1\fcharset204 B;}}\f1\'e4{\f0\'e4}\'e0}`,
    "дäа",
  ],
  ["characters of two bytes", r`{\rtf1\ansicpg932 \'89\'ef\'8b\'63\'95\\}`, "会議表"],
  ["Unicode and its fallbacks", "{\\rtf1 \\u8364?1 {\\uc2\\u20250\\'89\\'ef}\\u-10179?\\u-8704?}", "€1 会😀"],
  [
    "a link",
    r`{\rtf1 {\field{\*\fldinst{HYPERLINK "https://example.org/a"}}{\fldrslt Plan}}.}`,
    "Plan <https://example.org/a>.",
  ],
  ["a text box", r`{\rtf1{\shp{\*\shpinst{\sp{\sn a}{\sv 1}}{\shptxt Boxed}}}}`, "Boxed"],
  ["binary data", r`{\rtf1 A{\pict\bin3 }}}}B}`, "AB"],
  ["a document that is cut short", r`{\rtf1 {\b Half a wor`, "Half a wor"],
  ["braces that do not pair", r`{\rtf1 One}}} two`, "One two"],
])("reads %s", async (_, rtf, text) => {
  expect(await read(rtf)).toMatchObject({ format: "text", text });
});

test("takes encapsulated HTML out", async () => {
  const rtf = r`{\rtf1\fromhtml1{\*\htmltag64 <p>}\htmlrtf {\b\htmlrtf0 Gr\'fc\'df {\*\htmltag84 &amp;}\htmlrtf &\htmlrtf0
\htmlrtf\par}\htmlrtf0{\*\mhtmltag84 <img src="x">}{\*\htmltag72 </p>}}`;
  expect(await read(rtf)).toMatchObject({ format: "html", text: "<p>Grüß &amp;</p>" });
});

/** A reference to the first 11 bytes of the dictionary, " Hi}", and the reference that ends the stream. */
const COMPRESSED = Buffer.from("\x15\0\0\0\x0f\0\0\0LZFu\0\0\0\0\x21\x00\x09 Hi}\x0d\xe0", "latin1");

test("decompresses RTF, as far as it goes and no further than it may", () => {
  const result = (bytes, max) => Object.values(decompressRtf(bytes, max)).join();
  expect(result(COMPRESSED)).toBe(r`{\rtf1\ansi Hi},true`);
  expect(result(COMPRESSED.subarray(0, -4))).toBe(r`{\rtf1\ansi H,false`);
  expect(result(COMPRESSED, 5)).toBe(r`{\rtf,false`);
  expect(decompressRtf(Buffer.from("not compressed at all"))).toBeNull();
});
