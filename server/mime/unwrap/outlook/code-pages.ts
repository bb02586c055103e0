import { isKnownCharset } from "../../encoding/charset.ts";

/** The Windows code pages whose charset is not called "cp" and the number. */
const CHARSETS = new Map([
  [1200, "utf-16le"],
  [10000, "macintosh"],
  [10007, "x-mac-cyrillic"],
  [20127, "us-ascii"],
  [20866, "koi8-r"],
  [21866, "koi8-u"],
  [50220, "iso-2022-jp"],
  [50221, "iso-2022-jp"],
  [50222, "iso-2022-jp"],
  [51932, "euc-jp"],
  [51949, "euc-kr"],
  [54936, "gb18030"],
  [65000, "utf-7"],
  [65001, "utf-8"],
]);

/** ISO 8859-n is this code page plus n. */
const ISO_8859 = 28590;

/** The charset label of a Windows code page. An unknown one is read as Windows-1252. */
export function charsetOfCodePage(codePage: number): string {
  const isIso = codePage > ISO_8859 && codePage <= ISO_8859 + 16;
  const label = CHARSETS.get(codePage) ?? (isIso ? `iso-8859-${codePage - ISO_8859}` : `cp${codePage}`);
  return isKnownCharset(label) ? label : "windows-1252";
}
