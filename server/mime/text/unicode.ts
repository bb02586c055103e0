const NOT_ASCII = /[\u0080-\uffff]/;
const SURROGATE = /[\ud800-\udfff]/;
const LONE_SURROGATE = /\p{Surrogate}/gu;
const ABSURD_RUN_OF_MARKS = /[\p{M}\uff9e\uff9f]{31}/u;
/** From this length on, a call into native code is quicker than a pattern. */
const NATIVE_SCAN_LENGTH = 128;

export function isAsciiText(text: string): boolean {
  return text.length < NATIVE_SCAN_LENGTH ? !NOT_ASCII.test(text) : Buffer.byteLength(text) === text.length;
}

/** Makes text acceptable to Postgres by removing NULs and replacing lone surrogates with U+FFFD. */
export function storable(text: string): string {
  const withoutNul = text.includes("\0") ? text.replaceAll("\0", "") : text;
  return SURROGATE.test(withoutNul) ? withoutNul.replace(LONE_SURROGATE, "\ufffd") : withoutNul;
}

/**
 * A safe `normalize` for untrusted names. `normalize` sorts each run of combining marks in quadratic time, so text with
 * a longer run than any language needs (UAX #15 §13) is returned unchanged.
 */
export function normalized(text: string, form: "NFC" | "NFKC" = "NFC"): string {
  return ABSURD_RUN_OF_MARKS.test(text) ? text : text.normalize(form);
}

/** `index`, or the place before it when it falls inside a surrogate pair. */
export function characterStart(text: string, index: number): number {
  return (text.charCodeAt(index) & 0xfc00) === 0xdc00 && index > 0 ? index - 1 : index;
}

export function truncate(text: string, length: number): string {
  return text.length <= length ? text : text.slice(0, characterStart(text, length));
}

/** Replaces each run of white space and control characters with one space, and trims the ends. */
export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]{2,}|[^\S ]|\p{Cc}/gu, " ").trim();
}
