import type { Folded, Section } from "../types.ts";
import type { Link } from "../warnings/link-hosts.ts";
import { linkSpans } from "./links.ts";
import { announcesForward, startsOriginalMessage } from "./quoting.ts";

export interface Line {
  /** How many levels of quotation it is in. */
  depth: number;
  text: string;
}

/** Deeper quotation is drawn at this depth, so that there is still room for its words. */
const MAX_DEPTH = 8;
/** A quote between two answers is what they refer to, and stays open unless it is long. */
const LONG_QUOTE_LINES = 16;
/** Folding fewer lines than this would save no room. */
const MIN_FOLDED_LINES = 3;
/** After a bare "--", more lines than this are not a signature. */
const MAX_SIGNATURE_LINES = 15;

/** Takes the quote marks, which may have spaces between them, off each line. */
export function quotedLines(text: string): Line[] {
  return text.split(/\r\n|\r|\n/).map((line) => {
    const marks = /^>(?: {0,2}>){0,200} ?/.exec(line)?.[0] ?? "";
    // A mailbox file put this mark there, not the author (RFC 4155 §2).
    if (line.startsWith(">From ")) return { depth: 0, text: line };
    return { depth: marks.replaceAll(" ", "").length, text: line.slice(marks.length) };
  });
}

function isBlank(line: Line): boolean {
  return line.text.trim() === "";
}

function withoutBlankEnds(lines: readonly Line[]): Line[] {
  return lines.slice(
    Math.max(
      0,
      lines.findIndex((line) => !isBlank(line)),
    ),
    lines.findLastIndex((line) => !isBlank(line)) + 1,
  );
}

/** Cuts lines wherever `kindOf` changes. */
function runs<Kind>(lines: readonly Line[], kindOf: (line: Line) => Kind): { kind: Kind; lines: Line[] }[] {
  const found: { kind: Kind; lines: Line[] }[] = [];
  for (const line of lines) {
    const kind = kindOf(line);
    const last = found.at(-1);
    if (last?.kind === kind) last.lines.push(line);
    else found.push({ kind, lines: [line] });
  }
  return found;
}

/** Tables and drawings have gaps inside their lines. Spaces after a full stop are only a typist's habit. */
function isAligned(paragraph: readonly Line[]): boolean {
  const gapped = paragraph.filter(({ text }) => /[^\s.!?]( {3}|\t)/.test(text.trim()) || /^\s*[|+].*[|+]$/.test(text));
  return gapped.length >= 2 && gapped.length * 2 >= paragraph.length;
}

function linesSections(lines: readonly Line[]): Section[] {
  const groups: { aligned: boolean; lines: Line[] }[] = [];
  for (const run of runs(lines, isBlank)) {
    const last = groups.at(-1);
    const aligned = run.kind ? (last?.aligned ?? false) : isAligned(run.lines);
    // Long runs of blank lines only push the words out of sight.
    const kept = run.kind ? run.lines.slice(0, 2) : run.lines;
    if (last?.aligned === aligned) for (const line of kept) last.lines.push(line);
    else groups.push({ aligned, lines: kept });
  }
  return groups.flatMap(({ aligned, lines: group }) => {
    const text = withoutBlankEnds(group)
      .map((line) => line.text.trimEnd())
      .join("\n");
    return text === "" ? [] : [{ kind: "lines", spans: linkSpans(text), aligned }];
  });
}

function sectionsAt(depth: number, lines: readonly Line[]): Section[] {
  return runs(lines, (line) => line.depth > depth && depth < MAX_DEPTH).flatMap((run): Section[] => {
    if (!run.kind) return linesSections(run.lines);
    const sections = sectionsAt(depth + 1, run.lines);
    return sections.length > 0 ? [{ kind: "quote", sections }] : [];
  });
}

function folded(holds: Folded, lines: readonly Line[]): Section[] {
  const sections = sectionsAt(0, lines);
  const isWorthFolding = lines.filter((line) => !isBlank(line)).length >= MIN_FOLDED_LINES;
  return isWorthFolding ? [{ kind: "fold", holds, sections }] : sections;
}

function isOwnWords(line: Line): boolean {
  return line.depth === 0 && !isBlank(line);
}

function foldQuoteRuns(lines: readonly Line[]): Section[] {
  const all = runs(lines, (line) => line.depth > 0);
  const lastOwn = all.findLastIndex((run) => run.lines.some(isOwnWords));
  return all.flatMap((run, index) => {
    // With nothing below it and only "Ada wrote:" above, the quote is all that there is to read.
    const isAll = lastOwn < index && lastOwn <= 0 && (all[0]?.lines.filter(isOwnWords) ?? []).every(isLeadIn);
    const folds = run.kind && !isAll && (index > lastOwn || run.lines.length > LONG_QUOTE_LINES);
    const introduction = [...(all[index - 1]?.lines.slice(-3) ?? []), ...run.lines.slice(0, 8)];
    return folds && !announcesForward(textOf(introduction)) ? folded("quote", run.lines) : sectionsAt(0, run.lines);
  });
}

function isLeadIn(line: Line): boolean {
  return line.text.trimEnd().endsWith(":");
}

function textOf(lines: readonly Line[]): string {
  return lines.map((line) => line.text).join("\n");
}

/** RFC 3676 §4.3. The signature runs from its separator to the next quote, or to the end. */
function findSignature(lines: readonly Line[]): { start: number; end: number } | null {
  const start = lines.findLastIndex((line) => line.depth === 0 && (line.text === "-- " || line.text === "--"));
  if (start < 0 || !lines.slice(0, start).some(isOwnWords)) return null;
  const quote = lines.findIndex((line, index) => index > start && line.depth > 0);
  const end = quote < 0 ? lines.length : quote;
  const limit = lines[start]?.text === "--" ? MAX_SIGNATURE_LINES : 2 * MAX_SIGNATURE_LINES;
  return end - start <= limit && !lines.slice(end).some(isOwnWords) ? { start, end } : null;
}

function foldOwnPart(lines: readonly Line[]): Section[] {
  const signature = findSignature(lines);
  if (!signature) return foldQuoteRuns(lines);
  return [
    ...foldQuoteRuns(lines.slice(0, signature.start)),
    ...folded("signature", lines.slice(signature.start, signature.end)),
    ...folded("quote", lines.slice(signature.end)),
  ];
}

/** Groups lines by quotation. With `fold`, it also marks what a reader has seen before: quotes and the signature. */
export function toSections(lines: readonly Line[], fold: boolean): Section[] {
  if (!fold) return sectionsAt(0, lines);
  const original = lines.findIndex((line) => line.depth === 0 && startsOriginalMessage(line.text));
  const own = lines.slice(0, Math.max(0, original));
  const rest = lines.slice(Math.max(0, original));
  const isTopPosted = own.some(isOwnWords) && !announcesForward(textOf(rest.slice(0, 12)));
  // Marked quotes straight after the header lines mean that the answers are down there, between them.
  if (!isTopPosted || rest.slice(0, 10).some((line) => line.depth > 0)) return foldOwnPart(lines);
  return [...foldOwnPart(own), ...folded("quote", rest)];
}

export function linksOf(sections: readonly Section[]): Link[] {
  return sections.flatMap((section) =>
    section.kind === "lines"
      ? section.spans.flatMap(({ text, href }) => (href === undefined ? [] : [{ text, href }]))
      : linksOf(section.sections),
  );
}
