import { isBlank, parseQuoteMarks, type QuotedLine, splitLines } from "../../mime/text/quoting/marks.ts";
import { startsOriginalMessage } from "../../mime/text/quoting/phrases.ts";
import { isSignatureSeparator, MAX_SIGNATURE_LINES, signatureLength } from "../../mime/text/quoting/signature.ts";
import type { Section } from "../types.ts";
import type { Link } from "../warnings/link-hosts.ts";
import { chooseFolds, type FoldContext, type Passage } from "./folding.ts";
import { linkSpans } from "./links.ts";

/** Deeper quotation is drawn at this depth, so that there is still room for its words. */
export const MAX_DEPTH = 8;
/** Folding fewer lines than this would save no room. */
const MIN_FOLDED_LINES = 3;

export function quotedLines(text: string): QuotedLine[] {
  return parseQuoteMarks(splitLines(text));
}

function withoutBlankEnds(lines: readonly QuotedLine[]): QuotedLine[] {
  return lines.slice(
    Math.max(
      0,
      lines.findIndex((line) => !isBlank(line)),
    ),
    lines.findLastIndex((line) => !isBlank(line)) + 1,
  );
}

/** Splits a list into runs of consecutive items for which `kindOf` returns the same value. */
export function runs<Item, Kind>(
  items: readonly Item[],
  kindOf: (item: Item) => Kind,
): { kind: Kind; items: Item[] }[] {
  const found: { kind: Kind; items: Item[] }[] = [];
  for (const item of items) {
    const kind = kindOf(item);
    const last = found.at(-1);
    if (last?.kind === kind) last.items.push(item);
    else found.push({ kind, items: [item] });
  }
  return found;
}

/**
 * Whether a paragraph is a table or drawing, judged by wide gaps inside its lines. Gaps after a sentence do not count.
 */
export function isAligned(paragraph: readonly QuotedLine[]): boolean {
  const gapped = paragraph.filter(({ text }) => /[^\s.!?]( {3}|\t)/.test(text.trim()) || /^\s*[|+].*[|+]$/.test(text));
  return gapped.length >= 2 && gapped.length * 2 >= paragraph.length;
}

function linesSections(lines: readonly QuotedLine[]): Section[] {
  const groups: { aligned: boolean; lines: QuotedLine[] }[] = [];
  for (const run of runs(lines, isBlank)) {
    const last = groups.at(-1);
    const aligned = run.kind ? (last?.aligned ?? false) : isAligned(run.items);
    // Long runs of blank lines only push the words out of sight.
    const kept = run.kind ? run.items.slice(0, 2) : run.items;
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

function sectionsAt(depth: number, lines: readonly QuotedLine[]): Section[] {
  return runs(lines, (line) => line.depth > depth && depth < MAX_DEPTH).flatMap((run): Section[] => {
    if (!run.kind) return linesSections(run.items);
    const sections = sectionsAt(depth + 1, run.items);
    return sections.length > 0 ? [{ kind: "quote", sections }] : [];
  });
}

/** Splits unquoted lines into passages: the author's text, and the first signature if there is one. */
function unquotedPassages(lines: readonly QuotedLine[]): Passage[] {
  const texts = lines.map(({ text }) => text);
  const lengthAt = (index: number): number => signatureLength(texts.slice(index, index + MAX_SIGNATURE_LINES + 1));
  const start = texts.findIndex((text, index) => isSignatureSeparator(text) && lengthAt(index) > 0);
  if (start < 0) return [{ kind: "own", lines }];
  const end = start + lengthAt(start);
  return [
    { kind: "own", lines: lines.slice(0, start) },
    { kind: "signature", lines: lines.slice(start, end) },
    { kind: "own", lines: lines.slice(end) },
  ];
}

function passagesOf(lines: readonly QuotedLine[]): Passage[] {
  const start = lines.findIndex((line) => line.depth === 0 && startsOriginalMessage(line.text));
  const passages = runs(start < 0 ? lines : lines.slice(0, start), (line) => line.depth > 0).flatMap(
    (run): Passage[] => (run.kind ? [{ kind: "quote", lines: run.items }] : unquotedPassages(run.items)),
  );
  return start < 0 ? passages : [...passages, { kind: "original", lines: lines.slice(start) }];
}

/**
 * Groups lines into nested sections by quote depth. With `fold`, it also marks the quotes and signature to collapse.
 */
export function toSections(lines: readonly QuotedLine[], fold: FoldContext | false): Section[] {
  if (!fold) return sectionsAt(0, lines);
  const passages = passagesOf(lines);
  const folds = chooseFolds(passages, fold);
  const isFolded = (passage: Passage): boolean =>
    folds.has(passage) && passage.lines.filter((line) => !isBlank(line)).length >= MIN_FOLDED_LINES;
  // Passages that stay open are drawn together, so that they keep their spacing.
  return runs(passages, (passage) => (isFolded(passage) ? passage : null)).flatMap(
    ({ kind: folded, items: group }): Section[] => {
      const sections = sectionsAt(
        0,
        group.flatMap((passage) => passage.lines),
      );
      return folded
        ? [{ kind: "fold", holds: folded.kind === "signature" ? "signature" : "quote", sections }]
        : sections;
    },
  );
}

export function linksOf(sections: readonly Section[]): Link[] {
  return sections.flatMap((section) =>
    section.kind === "lines"
      ? section.spans.flatMap(({ text, href }) => (href === undefined ? [] : [{ text, href }]))
      : linksOf(section.sections),
  );
}
