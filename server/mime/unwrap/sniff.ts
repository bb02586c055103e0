import { isRtf } from "./outlook/rtf.ts";

// Detects a part's type from its first bytes, for parts whose label is missing or wrong.

export const TNEF = "application/ms-tnef";
export const RTF = "application/rtf";
export const UNKNOWN_BINARY = "application/octet-stream";

/** Magic numbers. Each is specific enough that ordinary text does not start with it. */
const SIGNATURES: [start: RegExp | string, mediaType: string][] = [
  ["\x78\x9f\x3e\x22", TNEF],
  [/^\s{0,4}%PDF-\d\.\d ?[\r\n%]/, "application/pdf"],
  ["\x89PNG\r\n", "image/png"],
  ["\xff\xd8\xff", "image/jpeg"],
  [/^GIF8[79]a.{0,7}[^ -~\r\n]/s, "image/gif"],
  ["II*\0", "image/tiff"],
  ["MM\0*", "image/tiff"],
  ["PK\x03\x04", "application/zip"],
  ["\x1f\x8b\x08", "application/gz"],
  ["\xd0\xcf\x11\xe0", UNKNOWN_BINARY],
];

/**
 * Control characters that occur in text: NUL as padding, bell, backspace, white space, and ISO 2022's shifts and
 * escape.
 */
const CONTROLS_IN_TEXT = new Set([0, 7, 8, 9, 10, 11, 12, 13, 14, 15, 27]);
/** With a higher share of other control characters, the bytes are binary. Random bytes have about 8%. */
const MAX_SHARE_OF_CONTROLS = 0.03;
const SAMPLE_SIZE = 1024;

/** The media type of a file that starts with a well-known mark. */
export function typeBySignature(head: Buffer): string | undefined {
  const start = head.toString("latin1", 0, 16);
  return SIGNATURES.find(([mark]) => (typeof mark === "string" ? start.startsWith(mark) : mark.test(start)))?.[1];
}

/**
 * Returns the media type that the first bytes indicate, or null if they are text. `charset` is the part's charset
 * label.
 */
export function sniffType(head: Buffer, charset = ""): string | null {
  const start = head.toString("latin1", 0, 16);
  const known = typeBySignature(head);
  if (known) return known;
  if (isRtf(head)) return RTF;
  if (/utf-?(16|32)|ucs|unicode/i.test(charset) || /^(\xff\xfe|\xfe\xff)/.test(start)) return null;
  const size = Math.min(head.length, SAMPLE_SIZE);
  let controls = 0;
  for (let at = 0; at < size; at++) {
    const byte = head[at] ?? 0;
    if (byte < 0x20 && !CONTROLS_IN_TEXT.has(byte)) controls++;
  }
  return controls > Math.max(4, size * MAX_SHARE_OF_CONTROLS) ? UNKNOWN_BINARY : null;
}

export function textSubtype(head: Buffer): "plain" | "html" {
  const isHtml = /^\s*<(!doctype html|\?xml[^>]*>\s*<(!doctype )?html|!--|(html|head|body|meta|div|table|p|h\d)\b)/i;
  return isHtml.test(head.toString("utf8", 0, SAMPLE_SIZE).replace("\ufeff", "")) ? "html" : "plain";
}

/** Whether the bytes start with a header that has a Content-* field, or with an empty header. */
export function isMimeEntity(bytes: Buffer): boolean {
  const [header = ""] = bytes.toString("latin1", 0, 64 * 1024).split(/\r?\n\r?\n/, 1);
  return /^\r?\n/.test(header) || (/^[\w-]+:/.test(header) && /^content-(type|transfer-encoding):/im.test(header));
}

/** Whether HTML has scripts, frames, media or similar content that the sanitiser removes. */
export function hasActiveContent(html: string): boolean {
  return /<(script|i?frame|object|embed|svg|video|audio|input)\b|http-equiv=.?refresh/i.test(html);
}
