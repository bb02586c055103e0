import { isUtf8 } from "node:buffer";
import { PosternError } from "../base/errors.ts";
import type { Dialogue } from "../net/dialogue.ts";
import { quoted } from "../sieve/strings.ts";

/** RFC 5804 §4 limits a quoted string to 1,024 octets. We accept more, since clients put SASL responses in them. */
export const MAX_LINE = 8192;
const MAX_QUOTED = 1024;
const MAX_WORDS = 4;
const WORD = / *(?:"((?:[^"\\\0\r]|\\["\\])*)"|\{(\d{1,10})\+?\}$|([A-Za-z\d]+))(?= |$)/y;
const LITERAL_AT_END = /\{(\d{1,10})\+?\}$/;

export type Word = { atom: string } | { text: string };

/**
 * Reads one command or SASL response, or returns null at the end of the input. A malformed command is read to its end,
 * with all its literals, before the error is thrown. Otherwise a script's lines would be taken for commands.
 */
export async function readWords(dialogue: Dialogue, maxLiteral: number): Promise<Word[] | null> {
  const words: Word[] = [];
  let fault: PosternError | undefined;
  const add = (word: Word | Buffer): void => {
    if (words.length >= MAX_WORDS) fault ??= new PosternError("invalid", "There are too many arguments.");
    else if (!Buffer.isBuffer(word)) words.push(word);
    else if (isUtf8(word)) words.push({ text: word.toString() });
    else fault ??= new PosternError("invalid", "A string must be in UTF-8.");
  };

  for (;;) {
    const read = await dialogue.line(MAX_LINE);
    if (read === null) return null;
    if (read === "overlong") throw new LineTooLong();
    const line = read.toString("latin1").replace(/(?<! ) +$/, "");
    for (WORD.lastIndex = 0; WORD.lastIndex < line.length && !fault; ) {
      const [whole, text, , atom] = WORD.exec(line) ?? [];
      if (whole === undefined) fault = new PosternError("invalid", "The command is not well formed.");
      else if (text !== undefined) add(Buffer.from(text.replace(/\\(.)/g, "$1"), "latin1"));
      else if (atom !== undefined) add({ atom });
    }
    const [, digits] = LITERAL_AT_END.exec(line) ?? [];
    if (digits === undefined) break;
    if (Number(digits) > maxLiteral)
      fault ??= new PosternError("too-big", `A string can be at most ${maxLiteral} bytes long.`);
    const pieces: Buffer[] = [];
    for await (const piece of dialogue.octets(Number(digits))) if (!fault) pieces.push(piece);
    add(Buffer.concat(pieces));
  }
  if (fault) throw fault;
  return words;
}

/** A line was too long to tell whether a literal follows it, so the session cannot go on. */
export class LineTooLong extends Error {}

export function string(text: string): string {
  return /[\0\r\n]/.test(text) || Buffer.byteLength(text) > MAX_QUOTED ? literal(text) : quoted(text);
}

export function literal(text: string): string {
  return `{${Buffer.byteLength(text)}}\r\n${text}`;
}
