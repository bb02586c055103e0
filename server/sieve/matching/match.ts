import { fold } from "../../mime/text/fold.ts";
import type { Call } from "../compiler/compile.ts";
import { type Budget, LIMITS, SieveError } from "../limits.ts";

/**
 * Each comparator maps a string to a canonical form. Strings that it considers equal get identical forms, and the forms
 * sort by octet in the comparator's order.
 */
export const COMPARATORS = new Map<string, (text: string) => string>([
  ["i;octet", (text) => text],
  ["i;ascii-casemap", (text) => (/\P{ASCII}/u.test(text) ? upperAscii(text) : text.toUpperCase())],
  ["i;unicode-casemap", fold],
  ["i;ascii-numeric", sortableNumber],
]);

export function comparatorOf({ tags }: Call): string {
  return String(tags.get("comparator") ?? "i;ascii-casemap");
}

/** The operators of `:value` and `:count`. Each tests the result of a three-way comparison (RFC 5231 §4). */
export const RELATIONS = new Map<string, (order: number) => boolean>([
  ["gt", (order) => order > 0],
  ["ge", (order) => order >= 0],
  ["lt", (order) => order < 0],
  ["le", (order) => order <= 0],
  ["eq", (order) => order === 0],
  ["ne", (order) => order !== 0],
]);

/** V8's `indexOf` takes linear time for a search string up to this long. */
const LINEAR_SEARCH = 250;

export type Span = [start: number, end: number];

/** The part of a pattern between two stars, split at each "?". For example, "ab?c" is ["ab", "c"]. */
type Segment = string[];

export function search(text: string, key: string, from: number, budget: Budget): number {
  budget.read((text.length - from) * (key.length > LINEAR_SEARCH ? key.length : 1));
  return text.indexOf(key, from);
}

/**
 * Matches `text` against a `:matches` pattern. Returns the span that each wildcard matched, or null. Each star takes as
 * little as it can (RFC 5229 §3.2). The earliest position for a segment is never worse than a later one, so there is no
 * backtracking.
 */
export function matchPattern(text: string, pattern: string, budget: Budget): Span[] | null {
  if (pattern.length > LIMITS.patternLength) throw new SieveError("The pattern is too long");
  budget.spend(pattern.length);
  const segments = segmentsOf(pattern);
  const spans: Span[] = [];
  let at = 0;
  for (const [number, segment] of segments.entries()) {
    const [isFirst, isLast] = [number === 0, number === segments.length - 1];
    let start = at;
    // The last segment must end where the text does. A "?" is one or two code units, so only a few starts are possible.
    if (isLast && !isFirst) start = Math.max(at, text.length - segment.join("??").length);
    let found: { end: number; singles: Span[] } | null = null;
    for (; ; start++) {
      if (!isFirst && !isLast) start = nextCandidate(text, segment, start, budget);
      if (start === -1 || start > text.length) return null;
      found = matchAt(text, segment, start, budget);
      if (found && (!isLast || found.end === text.length)) break;
      if (isFirst) return null;
    }
    if (!isFirst) spans.push([at, start]);
    spans.push(...found.singles);
    at = found.end;
  }
  return spans;
}

function nextCandidate(text: string, [head = ""]: Segment, from: number, budget: Budget): number {
  if (head.length > LINEAR_SEARCH) return search(text, head, from, budget);
  const position = from > text.length ? -1 : text.indexOf(head, from);
  budget.read((position === -1 ? text.length : position) - from);
  return position;
}

function matchAt(
  text: string,
  pieces: Segment,
  start: number,
  budget: Budget,
): { end: number; singles: Span[] } | null {
  if (start > 0 && (text.codePointAt(start - 1) ?? 0) > 0xffff) return null;
  const singles: Span[] = [];
  let end = start;
  for (const [number, piece] of pieces.entries()) {
    budget.read(piece.length);
    if (number > 0) {
      const character = text.codePointAt(end);
      if (character === undefined) return null;
      const next = end + (character > 0xffff ? 2 : 1);
      singles.push([end, next]);
      end = next;
    }
    if (!text.startsWith(piece, end)) return null;
    end += piece.length;
  }
  return { end, singles };
}

function segmentsOf(pattern: string): Segment[] {
  const segments: Segment[] = [];
  let pieces: Segment = [];
  let piece = "";
  for (let at = 0; at < pattern.length; at++) {
    const character = pattern[at];
    if (character !== "*" && character !== "?") {
      piece += character === "\\" ? (pattern[++at] ?? "\\") : character;
      continue;
    }
    pieces.push(piece);
    piece = "";
    if (character === "?") continue;
    segments.push(pieces);
    pieces = [];
  }
  return [...segments, [...pieces, piece]];
}

function upperAscii(text: string): string {
  return text.replace(/[ -~]+/g, (run) => run.toUpperCase());
}

/**
 * The canonical form for i;ascii-numeric (RFC 4790 §9.1): the leading digits, prefixed with their count so that numbers
 * of any length sort correctly. A string that does not start with a digit counts as infinity.
 */
function sortableNumber(text: string): string {
  const digits = /^\d+/.exec(text)?.[0].replace(/^0+/, "");
  return digits === undefined ? "infinity" : String(digits.length).padStart(8, "0") + digits;
}
