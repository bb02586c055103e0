import {
  type CharsetDecoder,
  createCharsetDecoder,
  decodeCharset,
  isAsciiCompatible,
  resolveCharset,
  UTF_8,
} from "../encoding/charset.ts";
import { chooseCharset, EVIDENCE, firstEvidence } from "../encoding/charset-detection.ts";
import { createTransferDecoder, decodeTransfer } from "../encoding/transfer-encoding.ts";
import { countUtf8 } from "../encoding/utf8.ts";
import { parameterOctets } from "../header/parameters.ts";
import type { Part } from "../types.ts";
import { storable } from "./unicode.ts";

const META_CHARSET = /<meta\s[^<>]*charset\s*=\s*["']?(?!utf-?16)([\w:.-]+)/i;

/**
 * Decodes a part's raw body, by transfer encoding and charset, to well-formed text without NUL. Line ends are
 * unchanged.
 */
export function decodeText(part: Part, body: Buffer): string {
  const bytes = decodeTransfer(part.encoding, body, "keep");
  return storable(decodeCharset(bytes, textCharset(part, bytes)));
}

/** `decodeText` for a body that comes in chunks. */
export async function* decodeTextStream(part: Part, body: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const transfer = createTransferDecoder(part.encoding, "keep");
  let charset: CharsetDecoder | null = null;
  /** `start` is the first bytes of the text. `bytes` is what is held back until the charset has been chosen. */
  let start: Buffer = Buffer.alloc(0);
  let bytes: Buffer = Buffer.alloc(0);
  let halfPair = "";
  for await (const chunk of body) {
    bytes = Buffer.concat([bytes, transfer.write(chunk)]);
    if (charset === null) {
      if (start.length === 0 && bytes.length < 2 * EVIDENCE.start) continue;
      if (start.length === 0) start = bytes.subarray(0, EVIDENCE.start);
      const evidence = firstEvidence(bytes);
      if (evidence < 0 && readsAsAscii(part, start)) {
        // Plain ASCII reads the same whatever the charset turns out to be.
        yield storable(bytes.toString("latin1", 0, Math.max(bytes.length - EVIDENCE.start, 0)));
        bytes = bytes.subarray(-EVIDENCE.start);
        continue;
      }
      if (evidence >= 0 && bytes.length < evidence + EVIDENCE.after) continue;
      charset = createCharsetDecoder(textCharset(part, bytes, start));
    }
    const text = halfPair + charset.write(bytes);
    halfPair = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    bytes = Buffer.alloc(0);
    yield storable(text.slice(0, text.length - halfPair.length));
  }
  bytes = Buffer.concat([bytes, transfer.end()]);
  if (charset === null)
    yield storable(decodeCharset(bytes, textCharset(part, bytes, start.length > 0 ? start : bytes)));
  else yield storable(halfPair + charset.write(bytes) + charset.end());
}

/**
 * Chooses the charset for a part's transfer-decoded `bytes`. If they are not the part's first bytes, pass those as
 * `start`.
 */
export function textCharset(part: Part, bytes: Buffer, start = bytes): string | undefined {
  const label = parameterOctets(part.parameters, "charset");
  if (part.skipsDetection) return label;
  const meta =
    part.subtype === "html" ? META_CHARSET.exec(start.toString("latin1", 0, EVIDENCE.start))?.[1] : undefined;
  return chooseCharset(bytes, meta !== undefined && !labelFits(label, bytes) ? meta : label);
}

/** Returns false if a label is missing, unknown or just "ascii", or if it says UTF-8 and the bytes mostly are not. */
function labelFits(label: string | undefined, bytes: Buffer): boolean {
  const declared = resolveCharset(label ?? "");
  if (declared !== UTF_8) return declared !== null && !/ascii/i.test(label ?? "");
  const first = Math.max(firstEvidence(bytes), 0);
  const { sequences, strays } = countUtf8(bytes.subarray(first, first + EVIDENCE.after));
  return sequences >= strays;
}

function readsAsAscii(part: Part, start: Buffer): boolean {
  return isAsciiCompatible(resolveCharset(textCharset(part, start) ?? "") ?? UTF_8);
}
