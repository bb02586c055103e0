import { subjectPurpose, subjectTopic } from "../../mime/header/subject.ts";
import { isBlank, type QuotedLine } from "../../mime/text/quoting/marks.ts";
import { announcesForward, attributionLength, isAttribution, subjectIn } from "../../mime/text/quoting/phrases.ts";
import type { Envelope } from "../../mime/types.ts";
import { headingOf } from "../heading.ts";
import { type ColoredLine, holdsAnswers, suggestsInlineAnswers } from "./inline-answers.ts";

// Decides which quotes and signatures to fold (collapse), for plain text and HTML alike. Showing a quote only costs
// some space, but hiding an answer loses it. So a passage stays open whenever there is doubt.

/** What folding needs to know of a message besides its body. */
export interface FoldContext {
  purpose: "reply" | "forward" | "new";
  subject: string;
  /** The author's name, for recognising inline answers such as "[Ada] Yes". */
  author: string;
  /** The text of the message that this one replies to, if it is available. */
  earlier?: string;
}

/**
 * A section of a body. "own" is the author's text. A "quote" is marked by ">" or by an element. An "original" is an
 * earlier message repeated without marks, as Outlook does, so answers typed into it look like the rest of it.
 */
export interface Passage {
  kind: "own" | "quote" | "original" | "signature";
  lines: readonly ColoredLine[];
  /** Whether its markup identifies it as an earlier message, even without an attribution line above it. */
  isAttributed?: boolean;
}

/**
 * A quote with the author's text below it gives context for that text, so it is folded only if it exceeds these sizes.
 */
const LONG_QUOTE_LINES = 16;
const LONG_QUOTE_LENGTH = 1000;
const TERSE_LENGTH = 20;
const HEADER_LINES = 10;
const SHELL_PROMPT = /^(?:\S{0,60}[$#%]|PS .{0,100}>|[A-Z]:\\.{0,100}>) ?\S/;

export function foldContextOf(envelope: Envelope, earlier?: string): FoldContext {
  const { subject, from } = headingOf(envelope);
  const purpose = subjectPurpose(subject) ?? (envelope.inReplyTo ? "reply" : "new");
  return { purpose, subject, author: from[0]?.name ?? "", earlier };
}

function textsOf(lines: readonly QuotedLine[]): string[] {
  return lines.filter((line) => !isBlank(line)).map(({ text }) => text.trim());
}

/** Returns the author's own lines in a passage, without a trailing attribution such as "Ada wrote:". */
function wordsIn(passage: Passage | undefined): string[] {
  if (passage?.kind !== "own") return [];
  const texts = textsOf(passage.lines);
  return texts.slice(0, texts.length - attributionLength(texts));
}

function isLong({ lines }: Passage): boolean {
  return lines.length > LONG_QUOTE_LINES || textsOf(lines).join("").length > LONG_QUOTE_LENGTH;
}

/**
 * Whether a passage announces or contains a forwarded message. This also detects a forward whose subject was rewritten,
 * because the repeated header then shows a different subject.
 */
function isForward({ kind, lines }: Passage, { purpose, subject }: FoldContext): boolean {
  const texts = textsOf(lines);
  if (kind === "own") return texts.some(announcesForward);
  const repeated = texts.slice(0, HEADER_LINES).flatMap((text) => subjectIn(text) ?? [])[0];
  if (kind === "original" && repeated !== undefined && purpose === "new") {
    if (subjectPurpose(repeated) === "forward" || subjectTopic(repeated).topic !== subjectTopic(subject).topic)
      return true;
  }
  return announcesForward(texts[0] ?? "");
}

/** Whether a quote has an attribution, either above it or, as Apple Mail writes it, on its first line. */
function isAttributed(quote: Passage, linesAbove: readonly string[]): boolean {
  const first = textsOf(quote.lines.slice(0, HEADER_LINES))[0] ?? "";
  const startsWithHeader = /^-{2,} ?\S.*-{2,}$/.test(first);
  return quote.isAttributed === true || attributionLength(linesAbove) > 0 || isAttribution(first) || startsWithHeader;
}

/**
 * Whether a line introduces a citation that the author wants to be read, as "The contract says:" and "$ npm test" do.
 */
function introducesCitation(line: string): boolean {
  return /[:：]$/.test(line) || SHELL_PROMPT.test(line);
}

/** Returns the passages to fold: the earlier messages that a reply quotes, and the signature. */
export function chooseFolds(passages: readonly Passage[], context: FoldContext): Set<Passage> {
  const folds = new Set<Passage>();
  if (context.purpose === "forward") return folds;
  const words = passages.map(wordsIn);
  const firstOwn = words.findIndex((lines) => lines.length > 0);
  const lastOwn = words.findLastIndex((lines) => lines.length > 0);
  if (firstOwn < 0) return folds;
  const firstQuote = passages.findIndex(({ kind }) => kind === "quote" || kind === "original");
  const ownLines = passages
    .slice(0, Math.max(0, firstQuote))
    .flatMap(({ kind, lines }) => (kind === "own" ? lines : []));
  const expectsInlineAnswers = suggestsInlineAnswers(words.slice(0, Math.max(0, firstQuote)).flat(), context.author);
  const answers = { ...context, ownLines };
  // A bare "Yes." above a quote answers it, whatever the subject says.
  const isTerse = words.flat().join(" ").length <= TERSE_LENGTH;
  let isReply = context.purpose === "reply";

  for (const [index, passage] of passages.entries()) {
    // The quotes and signatures after this point are part of what was forwarded.
    if (isForward(passage, context)) break;
    const [hasWordsAbove, hasWordsBelow] = [firstOwn < index, lastOwn > index];
    let shouldFold = passage.kind === "signature" && hasWordsAbove;
    if (passage.kind === "original") {
      shouldFold = hasWordsAbove && !expectsInlineAnswers && !holdsAnswers(passage, answers);
      if (!shouldFold) break;
    } else if (passage.kind === "quote") {
      const previous = passages[index - 1];
      const linesAbove = previous?.kind === "own" ? textsOf(previous.lines) : [];
      const hasAttribution = isAttributed(passage, linesAbove);
      isReply ||= hasAttribution;
      const isCitation = !hasAttribution && (introducesCitation(linesAbove.at(-1) ?? "") || !(isReply || isTerse));
      // If the author announced inline answers and wrote nothing between or below the quotes, the answers are inside a
      // quote.
      const hidesAnswers = (expectsInlineAnswers && lastOwn < firstQuote) || holdsAnswers(passage, answers);
      shouldFold = !isCitation && !hidesAnswers && (hasWordsBelow ? isLong(passage) : hasWordsAbove);
    }
    if (shouldFold) folds.add(passage);
  }
  return folds;
}
