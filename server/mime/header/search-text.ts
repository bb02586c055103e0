import { addressText, mayDifferFromEnvelope } from "../addresses/search-text.ts";
import { decodeOctets } from "../encoding/charset.ts";
import { transcodeField } from "../encoding/encoded-words.ts";
import { PIECE_LENGTH } from "../limits.ts";
import { fold } from "../text/fold.ts";
import { isAsciiText } from "../text/unicode.ts";
import { MAX_SEARCH_LENGTH, type Octets } from "../types.ts";
import { decodeHeader, fieldValue, splitHeader } from "./fields.ts";

/**
 * How much of an oversized field is repeated in the next piece. It is enough for a search string even if each character
 * takes four bytes and each byte is written as "=XX".
 */
const OVERLAP_BYTES = MAX_SEARCH_LENGTH * 16;
/** Fields are decoded in batches of this many bytes, so that a million short fields do not block the event loop. */
const BATCH_BYTES = 64 * 1024;
const MAX_NAME_LENGTH = 998;
/** How many address fields are compared with their envelope form. A real header has at most four. */
const MAX_ADDRESS_FIELDS = 16;

/** Converts a header to search text. Each field becomes "\nname: value", unfolded, decoded and case-folded. */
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

/**
 * Streams `headerText` in pieces that are cut between fields. An oversized field continues under its name in the next.
 */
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

/** Returns the offset of the last field that starts after `from`, or 0 if there is none. */
function lastFieldStart(raw: Octets, from: number): number {
  for (let at = raw.length - 1; at > from; at--) {
    if (raw[at - 1] === "\n" && raw[at] !== " " && raw[at] !== "\t") return at;
  }
  return 0;
}
