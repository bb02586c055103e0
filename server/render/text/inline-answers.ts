import { fold } from "../../mime/text/fold.ts";
import { isBlank, type QuotedLine } from "../../mime/text/quoting/marks.ts";
import {
  isAttribution,
  isField,
  startsHeaderBlock,
  startsOriginalMessage,
  subjectIn,
} from "../../mime/text/quoting/phrases.ts";

// Detects inline answers: text that the author typed into a quoted message. They have no markup of their own, so this
// looks for announcements ("see below"), name tags, colours, and words that the earlier message did not have.

/** A run of text in one colour. `color` is "" for black, grey and links. */
export interface ColorRun {
  color: string;
  text: string;
}

export interface ColoredLine extends QuotedLine {
  /** Present only for lines that come from HTML. */
  colorRuns?: ColorRun[];
}

interface Reply {
  author: string;
  /** What the author wrote above the quote. */
  ownLines: readonly ColoredLine[];
  earlier?: string;
}

const ANSWER =
  "answer|comment|respon[sd]|repl(?:y|ie)|note|remark|feedback|thought|input|edit|change|correction|update|see|mine|antwort|kommentar|anmerkung|siehe|répon|remarque|voir|respuesta|respond|comentario|rispost|antwoord|reactie|opmerking|zie|respost|svar|odpowied|ответ|коммент|см\\.";
const BELOW =
  "below|beneath|underneath|embedded|within|in your (?:e-?mail|mail|message|text)|(?:next to|under|after) (?:each|your)|unten|im text|ci-dessous|plus bas|dans (?:le|ton|votre) (?:texte|mail|message)|abajo|entre líneas|sotto|hieronder|onderstaand|abaixo|nedan|nedenfor|poniżej|ниже|по тексту";
const INLINE =
  "in-?line|in line[.!,]|interspersed|interleaved|in (?:red|blue|green|purple|orange|yellow|colou?r|bold|italics|caps|capitals|rot|blau|grün|rosso|blu|het rood|rood)|en (?:rouge|bleu|vert|gras|rojo|azul|verde)|em (?:vermelho|azul)|красным|синим|s\\. ?u\\.";
const ANNOUNCEMENT = new RegExp(
  String.raw`(?<!\p{L})(?:(?:${INLINE})(?!\p{L})|(?:${ANSWER})[^.!?]{0,60}(?:${BELOW})|(?:${BELOW})[^.!?]{0,40}(?<!\p{L})(?:${ANSWER}))|インライン|见下|見下`,
  "iu",
);
/** Only this many characters of the author's text are searched for an announcement of inline answers. */
const MAX_ANNOUNCEMENT_OFFSET = 2000;
const RED = /^(?:red|#f00|#(?:ff|ee|c0|cc)0000|#c82613|rgb\((?:255,0,0|200,38,19)\))$/;
const ARROW = /^(?:-{1,2}>|={1,2}>|→|⇒|➔|⇨)\s*\S/;

/** A greeting, a closing, or what an app or a gateway adds. */
const FORMALITY =
  /^(?:(?:[Hh](?:i|ello|ey|allo|ola|ej)|Dear|Bonjour|Ciao)(?: (?:all|\p{Lu}\S*)){0,2}|(?:(?:Kind|Best|Warm) )?[Rr]egards|Best|Sincerely)[ ,!]*$|^(?:Sent from|Get Outlook for) |^(?:CAUTION|\[?EXTERNAL)\b/u;

/**
 * Whether the author's lines above a quote suggest that the answers are inside it. Either they say so, as in "See
 * below, in red", or they contain nothing but a greeting and a name.
 */
export function suggestsInlineAnswers(words: readonly string[], author: string): boolean {
  if (words.every((line) => FORMALITY.test(line) || author.includes(line))) return true;
  return /[:：]$/.test(words.at(-1) ?? "") || ANNOUNCEMENT.test(words.join(" ").slice(0, MAX_ANNOUNCEMENT_OFFSET));
}

/**
 * Returns the quoted message's own text: the lines after its header block, and before any older messages that it
 * quotes.
 */
function answeredLines(all: readonly ColoredLine[]): ColoredLine[] {
  const lines = all.filter((line) => !isBlank(line));
  const texts = lines.map(({ text }) => text);
  const subject = texts.slice(0, 12).findIndex((text) => subjectIn(text) !== null);
  const isHeader = (text: string, index: number): boolean =>
    index <= subject ||
    (index === 0 && (isAttribution(text) || startsOriginalMessage(text))) ||
    (index < 6 && subject < 0 && isField(text));
  const start = texts.findIndex((text, index) => !isHeader(text, index));
  if (start < 0) return [];
  const end = texts.findIndex(
    (text, index) =>
      index >= start &&
      (isAttribution(text) || startsOriginalMessage(text) || startsHeaderBlock(texts.slice(index, index + 6))),
  );
  return lines.slice(start, end < 0 ? undefined : end);
}

/** Matches "[Ada] Yes", "[AL]: Yes" and "AL> Yes", for Ada Lind. */
function nameTag(author: string): RegExp | null {
  const names = (author.match(/\p{L}+/gu) ?? []).slice(0, 4);
  if (names.length === 0) return null;
  const initials = [names, names.toReversed()].map((order) => order.map((name) => [...name][0]).join(""));
  const name = `(?:${[...names.filter((one) => one.length > 1), ...initials.filter((one) => one.length > 1), names.join(" ")].join("|")})`;
  return new RegExp(String.raw`\[${name}(?:[ ,.:][^\]@]{0,30})?\]|^\W{0,3}${name} ?(?::|>+|\)) ?[^\s>]`, "iu");
}

function hasColoredAnswer(lines: readonly ColoredLine[], ownLines: readonly ColoredLine[]): boolean {
  const colorRunsOf = (some: readonly ColoredLine[]): ColorRun[] =>
    some.flatMap(({ colorRuns = [] }) => colorRuns).filter(({ text }) => /[\p{L}\d?]/u.test(text));
  const ownColor = colorRunsOf(ownLines)[0]?.color;
  const colorRuns = colorRunsOf(lines);
  return colorRuns.some(({ color }, index) => {
    const before = colorRuns[index - 1];
    if (color === "" || before === undefined || before.color === color) return false;
    return color === ownColor || RED.test(color) || before.text.trimEnd().endsWith("?");
  });
}

function wordsOf(text: string): string[] {
  // Programs add the targets of links and the names of pictures as they quote.
  return fold(text.replace(/<[^<>\s]{1,2000}>|\[cid:[^\]]{1,200}\]|\bhttps?:\S+/g, " ")).match(/[\p{L}\p{N}]+/gu) ?? [];
}

/**
 * Whether the quoted lines have words that the `earlier` message lacks. New words count only after the first line that
 * matches, because a gateway may have put a banner on top. Returns null if no line matches that message.
 */
function addsWords(lines: readonly QuotedLine[], earlier: string): boolean | null {
  const known = new Set(wordsOf(earlier));
  let hasBegun = false;
  for (const { text } of lines) {
    // Stop at a separator line, below which a mailing list may have added its footer.
    if (/^(?:--|_{10,}|-{10,})\s*$/.test(text)) break;
    const words = wordsOf(text.replace(/^\s*(?:\d{1,3}[.)]|[a-z][.)]|o)\s/, ""));
    const added = words.filter((word) => !known.has(word)).length;
    if (hasBegun && added > 0) return true;
    hasBegun ||= words.length > 0 && added * 2 <= words.length;
  }
  return hasBegun ? false : null;
}

/** Whether the author seems to have written inside a quote, or inside a message that is repeated without marks. */
export function holdsAnswers(
  { kind, lines: all }: { kind: string; lines: readonly ColoredLine[] },
  { author, ownLines, earlier }: Reply,
): boolean {
  const lines = answeredLines(all);
  const depth = kind === "original" ? 0 : 1;
  const outermost = lines.filter((line) => line.depth <= depth);
  // In plain text, people write their answers on lines without ">", so a marked quote has none inside it.
  if (kind !== "original" && lines[0]?.colorRuns === undefined) return false;
  const added = earlier === undefined ? null : addsWords(outermost, earlier);
  if (added === true) return true;
  const tag = nameTag(author);
  if (outermost.some(({ text }) => tag?.test(text))) return true;
  if (kind !== "original") return false;
  // An unmarked original has answers if some lines are marked: Outlook may mark the earlier lines with ">", and people
  // mark their own answers with ">" or an arrow.
  const hasMarks = lines.some(({ depth, text }) => depth > 0 || ARROW.test(text.trim()));
  return hasMarks || hasColoredAnswer(lines, ownLines);
}
