import { isUtf8 } from "node:buffer";
import { PosternError } from "../../../base/errors.ts";
import { decodeCharset, isKnownCharset, UTF_8, WESTERN } from "../../../mime/encoding/charset.ts";
import { countUtf8 } from "../../../mime/encoding/utf8.ts";
import type { UserFile } from "../people/api.ts";

const SAVE_AS_CSV = 'Open it in the spreadsheet, and save it as "CSV UTF-8".';

/** The magic numbers, in hexadecimal, of formats that people upload by mistake, each with its error message. */
const OTHER_FORMATS = {
  "504b0304": "This is a workbook (.xlsx, .ods or .numbers) or a zip archive, and not a CSV file.",
  d0cf11e0: "This is an Excel workbook (.xls), and not a CSV file.",
};

const BYTE_ORDER_MARKS = {
  fffe0000: "utf-32le",
  "0000feff": "utf-32be",
  fffe: "utf-16le",
  feff: "utf-16be",
  efbbbf: "utf-8",
};

/**
 * Decodes a file to text. `isGuess` is true if no charset was declared and some of the text had to be read as
 * Windows-1252.
 */
export function decodeFile(file: UserFile): { text: string; isGuess: boolean } {
  const bytes = Buffer.from(file.bytes);
  const start = bytes.subarray(0, 4).toString("hex");
  const byStart = (table: Record<string, string>): string | undefined =>
    Object.entries(table).find(([prefix]) => start.startsWith(prefix))?.[1];
  const otherFormat = byStart(OTHER_FORMATS);
  if (otherFormat) throw new PosternError("invalid", `${otherFormat} ${SAVE_AS_CSV}`);
  if (file.encoding !== undefined && !isKnownCharset(file.encoding)) {
    throw new PosternError("invalid", "That encoding is unknown. Name one such as windows-1250 or macintosh.");
  }

  const charset = byStart(BYTE_ORDER_MARKS) ?? file.encoding ?? unmarkedUtf16(bytes);
  // Some programs end a file with Ctrl-Z, or pad it with NULs.
  const text = withoutPadding(decodeCharset(bytes, charset ?? likelierCharset(bytes))).replaceAll("\uFEFF", "");
  if (text.includes("\0")) throw new PosternError("invalid", `This is not a text file. ${SAVE_AS_CSV}`);
  return { text, isGuess: charset === undefined && !isUtf8(bytes) };
}

/**
 * Chooses UTF-8 or Windows-1252 by majority, so that a few stray bytes do not garble every name in a UTF-8 file. The
 * stray bytes themselves are read as Windows-1252.
 */
function likelierCharset(bytes: Buffer): string {
  const { sequences, strays } = countUtf8(bytes);
  return sequences >= strays ? UTF_8 : WESTERN;
}

/** Detects UTF-16 without a byte-order mark: every other byte of its ASCII text is zero. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = [...bytes.subarray(0, 200)];
  const isMostlyZero = (parity: number): boolean =>
    sample.filter((byte, at) => byte === 0 && at % 2 === parity).length > sample.length / 4;
  if (isMostlyZero(0) === isMostlyZero(1)) return undefined;
  return isMostlyZero(1) ? "utf-16le" : "utf-16be";
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === "\0" || text[end - 1] === "\x1a") end--;
  return text.slice(0, end);
}
