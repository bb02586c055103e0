import { type CharsetDecoder, createCharsetDecoder, decodeCharset } from "./charset.ts";
import { parameterOctets } from "./parameters.ts";
import { createTransferDecoder, decodeTransfer } from "./transfer-encoding.ts";
import type { Part } from "./types.ts";
import { storable } from "./unicode.ts";

/** How far a browser looks for a <meta> charset. */
const PRESCAN_BYTES = 1024;
const META_CHARSET = /<meta\s[^<>]*charset\s*=\s*["']?(?!utf-?16)([\w:.-]+)/i;

/** The text of a part from its raw body: transfer- and charset-decoded, well-formed and without NUL. Line ends stay. */
export function decodeText(part: Part, body: Buffer): string {
  const bytes = decodeTransfer(part.encoding, body);
  return storable(decodeCharset(bytes, charsetOf(part, bytes)));
}

/** `decodeText` for a body that comes in chunks. */
export async function* decodeTextStream(part: Part, body: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const transfer = createTransferDecoder(part.encoding);
  let charset: CharsetDecoder | null = null;
  let bytes: Buffer = Buffer.alloc(0);
  let halfPair = "";
  for await (const chunk of body) {
    bytes = Buffer.concat([bytes, transfer.write(chunk)]);
    if (charset === null && bytes.length < PRESCAN_BYTES) continue;
    charset ??= createCharsetDecoder(charsetOf(part, bytes));
    const text = halfPair + charset.write(bytes);
    halfPair = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    bytes = Buffer.alloc(0);
    yield storable(text.slice(0, text.length - halfPair.length));
  }
  bytes = Buffer.concat([bytes, transfer.end()]);
  if (charset === null) yield storable(decodeCharset(bytes, charsetOf(part, bytes)));
  else yield storable(halfPair + charset.write(bytes) + charset.end());
}

function charsetOf(part: Part, bytes: Buffer): string | undefined {
  const label = parameterOctets(part.parameters, "charset");
  if (label) return label;
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] === 0xfe && bytes[1] === 0xff)) return "utf-16";
  return part.subtype === "html" ? META_CHARSET.exec(bytes.toString("latin1", 0, PRESCAN_BYTES))?.[1] : undefined;
}
