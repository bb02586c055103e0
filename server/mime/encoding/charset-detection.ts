/**
 * Detects the charset that text is really in, since labels are often missing or wrong. A label is overruled only on
 * strong evidence, and the default is Western text (Windows-1252).
 */
import { isAscii, isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type { Octets } from "../types.ts";
import { decodeCharset, ISO_2022_JP, isAsciiCompatible, resolveCharset, UTF_8, WESTERN } from "./charset.ts";
import { completeUtf8Length, countUtf8 } from "./utf8.ts";

/** How many bytes detection examines: at the start of the text, and before and after its first non-ASCII byte. */
export const EVIDENCE = { start: 1024, before: 64, after: 8192 } as const;
const MAX_SAMPLE_LENGTH = 2048;

const LATIN_CHARSETS = ["windows-1250", "iso-8859-2", "windows-1254", "windows-1257"];
const MULTI_BYTE_CHARSETS = ["gb18030", "big5", "shift_jis", "euc-jp", "euc-kr"];
const OTHER_SCRIPTS = [
  "windows-1251",
  "koi8-r",
  "ibm866",
  "windows-1253",
  "windows-1255",
  "windows-1256",
  "windows-874",
];
/** jschardet's names for the supersets that these charsets are decoded as. */
const DETECTOR_NAMES = new Map([
  ["shift_jis", "cp932"],
  ["euc-kr", "cp949"],
  ["windows-874", "cp874"],
]);
const CANDIDATES = [WESTERN, ...LATIN_CHARSETS, ...MULTI_BYTE_CHARSETS, ...OTHER_SCRIPTS];

const JIS_SHIFTS = ["\x1b$B", "\x1b$@"];
/** A symbol inside a word, which appears when Polish or Czech is read as Western: "¿e", "b³¹d", "ka¾dý". */
const SYMBOL_IN_WORD = /[a-z\xe0-\xff][\xa5\xaf\xb1\xb3\xb6\xb9\xbc\xbe\xbf]+[a-z\xe0-\xff]/;
/** Bytes that mean one thing in Western text and a different letter in the other Latin charsets. */
const AMBIGUOUS_LETTERS = /[\x9c\x9f\xb1\xb3\xb6\xb9\xbe\xbf\xe6\xe8\xea\xeb\xec\xf0\xf1\xf5\xf8\xf9\xfb\xfd\xfe]/g;

let detector: typeof import("jschardet") | undefined;

/** Returns the charset to decode `bytes` with. This is `label`, unless the bytes show that it is wrong. */
export function chooseCharset(bytes: Buffer, label?: string): string | undefined {
  const declared = resolveCharset(label ?? "");
  const wide = wideCharset(bytes.subarray(0, EVIDENCE.start), declared);
  if (wide !== null) return wide;
  const first = firstEvidence(bytes);
  if (first < 0) return label;
  const window = bytes.subarray(Math.max(first - EVIDENCE.before, 0), first + EVIDENCE.after);
  if (isAscii(window)) return JIS_SHIFTS.some((shift) => window.includes(shift)) ? ISO_2022_JP : label;

  const hasWeakLabel = declared === null || declared === UTF_8 || declared === WESTERN;
  if (hasWeakLabel && isUtf8(window.subarray(0, completeUtf8Length(window)))) return label;
  const { sequences, long, strays } = countUtf8(window.subarray(0, completeUtf8Length(window)));
  if (hasWeakLabel) {
    // Mostly valid UTF-8 counts as UTF-8. It may have a footer in another charset, or a character cut in two.
    if (sequences >= 2 * strays && sequences >= 4) return UTF_8;
    return replaceWestern(sampleOf(window), declared === WESTERN && /8859|1252|latin/i.test(label ?? "")) ?? label;
  }
  // A few characters in a legacy charset can be valid UTF-8 by chance, so several sequences are required. For a Latin
  // charset one is enough, because there it hardly ever happens.
  const isLatin = /^(?:iso-8859-(?:[2349]|1[3-6])|windows-125[047])$/.test(declared);
  if (strays === 0 && (long >= 2 || sequences >= (isLatin ? 1 : 6))) return UTF_8;
  return replaceLegacy(sampleOf(window), declared) ?? label;
}

/** Returns the index of the first byte that depends on the charset (non-ASCII, or an ISO 2022 escape), or -1. */
export function firstEvidence(bytes: Buffer): number {
  const shift = bytes.indexOf("\x1b$");
  if (isAscii(bytes)) return shift;
  let at = 0;
  while ((bytes[at] ?? 0xff) < 0x80) at++;
  return shift < 0 ? at : Math.min(at, shift);
}

/** Whether the text has many adjacent high bytes. Non-Latin scripts produce those, and Western text does not. */
export function looksNonLatin(text: Octets): boolean {
  let high = 0;
  let paired = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x80 || code === 0xa0) continue;
    const [before, after] = [text.charCodeAt(at - 1), text.charCodeAt(at + 1)];
    // Ignore a repeated byte, as in a line of dashes or dots.
    if (code === before) continue;
    high++;
    if ((before >= 0x80 && before !== 0xa0) || (after >= 0x80 && after !== 0xa0 && after !== code)) paired++;
  }
  return high >= 4 && paired >= high * 0.45;
}

/** Whether much of a decoded text is still unreadable, so that the user should be shown a notice. */
export function looksGarbled(text: string): boolean {
  const start = text.slice(0, 64 * 1024);
  const count = (pattern: RegExp): number => start.match(pattern)?.length ?? 0;
  if (start.includes("\x1b$")) return true;
  const foreign = count(/[^\p{ASCII}\s]/gu);
  if (foreign < 8) return false;
  if (count(/[\ufffd\x80-\x9f]/g) > Math.max(foreign / 5, 3)) return true;
  const runs = start.match(/[\xa1-\xff]{5,}/g)?.filter((run) => new Set(run).size >= 4) ?? [];
  return runs.join("").length > Math.max(foreign / 2, 8);
}

/**
 * Handles byte-order marks and the charsets that are not ASCII-compatible: UTF-16, which is also recognised by its
 * NULs, UTF-32 and UTF-7. Returns the charset to use, or null if none of these applies.
 */
function wideCharset(start: Buffer, declared: string | null): string | null {
  if (/32|ucs.?4/.test(declared ?? "") && /utf|ucs/.test(declared ?? "")) return declared;
  if ((start[0] === 0xff && start[1] === 0xfe) || (start[0] === 0xfe && start[1] === 0xff)) return "utf-16";
  if (start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf) return UTF_8;
  const hasNul = start.includes(0);
  if (declared !== null && declared !== ISO_2022_JP && !isAsciiCompatible(declared)) {
    // Windows programs label their text UTF-16 and then send it as UTF-8.
    const isNarrow = !hasNul && /[a-z]{2} [a-z]{2}|<\/?[a-z]+>/i.test(start.toString("latin1"));
    return isNarrow && !declared.includes("7") ? UTF_8 : declared;
  }
  if (!hasNul || start.length < 8) return null;
  const nuls = [0, 0];
  for (let at = 0; at < start.length; at++) if (start[at] === 0) nuls[at % 2] = (nuls[at % 2] ?? 0) + 1;
  const [even = 0, odd = 0] = nuls;
  if (Math.max(even, odd) < Math.max(start.length / 20, 4) || Math.min(even, odd) * 10 > Math.max(even, odd))
    return null;
  return even > odd ? "utf-16be" : "utf-16le";
}

/**
 * Extracts the stretches between tags and line ends that have high bytes. Markup and English would dilute the sample.
 */
function sampleOf(window: Buffer): Octets {
  const stretches = window.toString("latin1").split(/[^ -;=?-\xff]+/);
  return stretches
    .filter((stretch) => /[\x80-\xff]/.test(stretch))
    .join(" ")
    .slice(0, MAX_SAMPLE_LENGTH);
}

/**
 * Returns a better charset for text that would be read as Windows-1252, if there is one. `isLabelledWestern` means that the
 * label explicitly names a Western charset, so overruling it takes stronger evidence.
 */
function replaceWestern(sample: Octets, isLabelledWestern: boolean): string | undefined {
  if (looksNonLatin(sample)) {
    const best = bestOf(sample, [...MULTI_BYTE_CHARSETS, ...OTHER_SCRIPTS], WESTERN);
    // A few Chinese or Japanese characters score low even when nothing else fits them.
    const neededConfidence = best && best.lead >= 10 && MULTI_BYTE_CHARSETS.includes(best.charset) ? 0.005 : 0.02;
    if (best && best.lead >= (isLabelledWestern ? 5 : 3) && best.confidence >= neededConfidence) return best.charset;
  }
  const hasSymbolInWord = SYMBOL_IN_WORD.test(sample);
  const ambiguous = new Set(sample.match(AMBIGUOUS_LETTERS)).size;
  if (!hasSymbolInWord && ambiguous < (isLabelledWestern ? 3 : 2)) return undefined;
  const best = bestOf(sample, LATIN_CHARSETS, WESTERN);
  const neededLead = hasSymbolInWord ? 1.3 : isLabelledWestern ? 2 : 1.6;
  if (!best || best.lead < neededLead || best.confidence < 0.04) return undefined;
  // The detector confuses ISO-8859-2 and Windows-1250 in short Polish text. 0xB9 tells them apart: it is "ą" in
  // Windows-1250, and in ISO-8859-2 it is "š", which Polish does not use.
  const isWindowsPolish = sample.includes("\xb9") && sample.includes("\xb3") && !sample.includes("\xb1");
  return best.charset === "iso-8859-2" && isWindowsPolish ? "windows-1250" : best.charset;
}

/** Returns a better charset for text labelled with the wrong legacy charset, such as KOI8-R labelled Windows-1251. */
function replaceLegacy(sample: Octets, declared: string): string | undefined {
  // ISO-2022-JP has no high bytes, so the text is in another Japanese charset.
  if (declared === ISO_2022_JP) return bestOf(sample, ["shift_jis", "euc-jp"], WESTERN)?.charset ?? UTF_8;
  if (!CANDIDATES.includes(declared)) return undefined;
  const isInvalid = decodeCharset(Buffer.from(sample, "latin1"), declared).split("\ufffd", 4).length > 3;
  if (!looksNonLatin(sample)) return undefined;
  const high = sample.replace(/[^\x80-\xff]/g, "");
  if (!isInvalid && high.length < 12) return undefined;
  // The East Asian charsets share most of their byte pairs, so it takes many distinct bytes to tell them apart.
  if (!isInvalid && MULTI_BYTE_CHARSETS.includes(declared) && new Set(high).size < 20) return undefined;
  const best = bestOf(sample, [...MULTI_BYTE_CHARSETS, ...OTHER_SCRIPTS], declared);
  if (!best || best.lead < 4 || best.confidence < (isInvalid ? 0.05 : 0.2)) return undefined;
  // The detector rules out a multi-byte charset after one bad byte, which gives any other an infinite lead. That alone
  // is no reason to overrule the label.
  return best.lead === Infinity && !isInvalid && best.confidence < 0.35 ? undefined : best.charset;
}

interface Guess {
  charset: string;
  /** From 0 to 1. It grows with the length of the text. */
  confidence: number;
  /** Its confidence divided by that of the `rival` charset, which would be used otherwise. */
  lead: number;
}

function bestOf(sample: Octets, charsets: readonly string[], rival: string): Guess | undefined {
  // The detector's models take 50 MB, so it is loaded only when it is first needed.
  detector ??= createRequire(import.meta.url)("jschardet") as typeof import("jschardet");
  const detectEncodings = [...new Set([...charsets, rival])].map((name) => DETECTOR_NAMES.get(name) ?? name);
  // The leading space stops the detector from mistaking text that starts with "BM", for example, for an image file.
  const results = detector.detectAll(` ${sample} `, { detectEncodings, minimumThreshold: 0 });
  const scores = results.map(({ encoding, confidence }) => {
    const name = encoding?.toLowerCase() ?? "";
    return { charset: [...DETECTOR_NAMES].find(([, theirs]) => theirs === name)?.[0] ?? name, confidence };
  });
  const best = scores.find(({ charset }) => charsets.includes(charset));
  const rivalConfidence = scores.find(({ charset }) => charset === rival)?.confidence ?? 0;
  return best && { ...best, lead: best.confidence / rivalConfidence || 0 };
}
