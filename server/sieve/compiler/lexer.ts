import { quoteForError, SieveError } from "../limits.ts";

export interface Token {
  kind: "identifier" | "tag" | "number" | "string" | "symbol" | "end";
  /** The token's value: an identifier or tag in lower case, a number in digits, or a string without its quoting. */
  text: string;
  line: number;
  /** The token's offsets in the source. */
  start: number;
  end: number;
}

const WORD = /:?[a-z_]\w*/iy;
const NUMBER = /(\d+)([kmg]?)/iy;
const TEXT_START = /text:[ \t]*(?:#[^\n]*)?\r?\n/iy;
const QUANTIFIERS = ["", "k", "m", "g"];

/**
 * Splits a script into tokens (RFC 5228 §8.1). A bare LF ends a line too, since editors write them. In a string's value
 * it becomes CRLF.
 */
export class Lexer {
  readonly #source: string;
  #at = 0;
  #line = 1;

  constructor(source: string) {
    this.#source = source;
    if (source.startsWith("\ufeff")) this.#at = 1;
    const forbidden = source.search(/[\0\p{Cs}]|\r(?!\n)/u);
    if (forbidden === -1) return;
    this.#moveTo(forbidden);
    // With CR alone for line ends, the first comment would swallow the rest of the script.
    if (source[forbidden] === "\r") this.#fail("A line must end with CRLF or LF, not with CR alone");
    this.#fail("A script is Unicode text without NUL");
  }

  next(): Token {
    this.#skipBlanks();
    const line = this.#line;
    const start = this.#at;
    const [kind, text] = this.#read();
    return { kind, text, line, start, end: this.#at };
  }

  #read(): [Token["kind"], string] {
    const first = this.#source[this.#at];
    if (first === undefined) return ["end", ""];
    if (first === '"') return ["string", this.#quoted()];
    if (this.#take(TEXT_START)) return ["string", this.#multiLine()];
    const [word] = this.#take(WORD) ?? [];
    if (word) return first === ":" ? ["tag", word.slice(1).toLowerCase()] : ["identifier", word.toLowerCase()];
    const [, digits, quantifier = ""] = this.#take(NUMBER) ?? [];
    if (digits) {
      const value = Number(digits) * 1024 ** QUANTIFIERS.indexOf(quantifier.toLowerCase());
      return Number.isSafeInteger(value) ? ["number", String(value)] : this.#fail("The number is too large");
    }
    if (!";,()[]{}".includes(first)) this.#fail(`Unexpected character ${quoteForError(first)}`);
    this.#at++;
    return ["symbol", first];
  }

  #skipBlanks(): void {
    for (;;) {
      if (this.#take(/[ \t\r\n]+|#[^\n]*/y)) continue;
      if (!this.#source.startsWith("/*", this.#at)) return;
      const end = this.#source.indexOf("*/", this.#at + 2);
      if (end === -1) this.#fail("The comment is never closed");
      this.#moveTo(end + 2);
    }
  }

  #quoted(): string {
    const start = this.#at + 1;
    let end = start;
    while (end < this.#source.length && this.#source[end] !== '"') end += this.#source[end] === "\\" ? 2 : 1;
    if (end >= this.#source.length) this.#fail("The string is never closed");
    this.#moveTo(end + 1);
    return this.#source.slice(start, end).replace(/\\(.)/gs, "$1").replace(/\r?\n/g, "\r\n");
  }

  #multiLine(): string {
    const opened = this.#line - 1;
    let value = "";
    while (this.#at < this.#source.length) {
      const line = (this.#take(/[^\n]*\n?/y)?.[0] ?? "").replace(/\r?\n$/, "");
      if (line === ".") return value;
      value += `${line.startsWith("..") ? line.slice(1) : line}\r\n`;
    }
    throw new SieveError("The text is never closed by a line with a single dot", opened);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#source);
    if (match) this.#moveTo(pattern.lastIndex);
    return match;
  }

  #moveTo(end: number): void {
    for (; this.#at < end; this.#at++) if (this.#source[this.#at] === "\n") this.#line++;
  }

  #fail(message: string): never {
    throw new SieveError(message, this.#line);
  }
}
