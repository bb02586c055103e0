import { addressText, mayDifferFromEnvelope } from "../addresses/search-text.ts";
import { decodeOctets } from "../encoding/charset.ts";
import { transcodeField } from "../encoding/encoded-words.ts";
import { PIECE_LENGTH } from "../limits.ts";
import { fold } from "../text/fold.ts";
import { isAsciiText } from "../text/unicode.ts";
import { MAX_SEARCH_LENGTH, type Octets } from "../types.ts";
import { decodeHeader, fieldValue, splitHeader } from "./fields.ts";

/** Enough raw bytes to hold a search string even if each character takes four bytes and each byte an "=XX". */
const OVERLAP_BYTES = MAX_SEARCH_LENGTH * 16;
/** Fields are decoded this many bytes at a time, because a million short ones at once would take long. */
const BATCH_BYTES = 64 * 1024;
const MAX_NAME_LENGTH = 998;
/** A real header has at most four address fields. */
const MAX_ADDRESS_FIELDS = 16;

/** A header as search text: each field as "\nname: value", unfolded, decoded and folded. */
export function headerText(header: Octets, charset?: string): string {
  const isPlain = charset === undefined && isAsciiText(header) && !header.includes("=?");
  let addressFields = 0;
  let text = "";
  for (const field of splitHeader(header)) {
    const raw = fieldValue(header, field);
    const value = charset === undefined ? raw : transcodeField(raw, charset);
    // An encoded line end must not pass for the start of another field.
    const written = isPlain ? value : decodeHeader(value).replace(/[\r\n]/g, " ");
    const isOddAddress = mayDifferFromEnvelope(field.name, value) && addressFields++ < MAX_ADDRESS_FIELDS;
    text += `\n${isPlain ? field.name : decodeOctets(field.name)}: ${isOddAddress ? addressText(value, written) : written}`;
  }
  return fold(text);
}

/** `headerText` in pieces that are cut between fields. A field too long for one piece is repeated under its name. */
export async function* headerTextPieces(header: AsyncIterable<Buffer>, charset?: string): AsyncGenerator<string> {
  let raw: Octets = "";
  let piece = "";
  let searched = 0;
  for await (const chunk of header) {
    raw += chunk.toString("latin1");
    if (raw.length < BATCH_BYTES) continue;
    const cut = lastFieldStart(raw, searched);
    searched = cut > 0 ? 0 : raw.length - 1;
    if (cut > 0) {
      piece += headerText(raw.slice(0, cut), charset);
      raw = raw.slice(cut);
    } else if (raw.length >= PIECE_LENGTH) {
      piece += headerText(raw, charset);
      raw = `${raw.slice(0, raw.slice(0, MAX_NAME_LENGTH).indexOf(":") + 1)} ${raw.slice(-OVERLAP_BYTES)}`;
      searched = raw.length - 1;
    }
    if (piece.length < PIECE_LENGTH * 0.75) continue;
    yield piece;
    piece = "";
  }
  yield piece + headerText(raw, charset);
}

/** Where the last field that starts after `from` does so, or 0. */
function lastFieldStart(raw: Octets, from: number): number {
  for (let at = raw.length - 1; at > from; at--) {
    if (raw[at - 1] === "\n" && raw[at] !== " " && raw[at] !== "\t") return at;
  }
  return 0;
}
