import { isUtf8 } from "node:buffer";
import { normalized } from "../../mime/text/unicode.ts";
import type { Content, Octets } from "../../mime/types.ts";
import { parseDate, parseDateTime } from "./dates.ts";
import { bad, no, type Refusal } from "./refusal.ts";
import { type Range, type SequenceSet, STAR } from "./sequence-set.ts";
import { decodeUtf7 } from "./utf7.ts";

export interface MessageLiteral {
  content: Content;
  /** True if it came as a literal8, so its line ends are untouched and it may hold NUL. */
  binary: boolean;
}

/** A whole command. For each literal, `text` has only its `{size}` marker and a LF, and `literals` has its octets. */
export interface CommandText {
  text: Octets;
  literals: readonly (Octets | MessageLiteral)[];
}

// An astring may contain octets above 127, because some clients send raw UTF-8 wherever they would send ASCII.
const TAG = /[^\0- (){%*"\\+\x7f-\xff]+/y;
const ATOM = /[^\0- (){%*"\\\]\x7f-\xff]+/y;
const ASTRING = /[^\0- (){%*"\\\x7f]+/y;
const LIST_MAILBOX = /[^\0- (){"\\\x7f]+/y;
const NAME = /[A-Za-z0-9.=_-]+/y;
const DIGITS = /\d+/y;
const QUOTED_RUN = /[^"\\\0\r\n]*/y;
const LITERAL = /~?\{\d+\+?\}\n/y;
const MAX_NUMBER = 0xffff_ffff;

/**
 * Parses one command from left to right. Methods are named after the grammar rules of RFC 9051 §9, and throw a BAD
 * refusal if the text does not match.
 */
export class Decoder {
  readonly #command: CommandText;
  readonly #utf8: boolean;
  #position = 0;
  #nextLiteral = 0;

  /** With `utf8`, mailbox names are UTF-8 rather than modified UTF-7. */
  constructor(command: CommandText, { utf8 }: { utf8: boolean } = { utf8: false }) {
    this.#command = command;
    this.#utf8 = utf8;
  }

  get position(): number {
    return this.#position;
  }

  /** Whether `text` comes next, in any letter case. `text` itself must be in upper case. */
  peek(text: string): boolean {
    return this.#command.text.slice(this.#position, this.#position + text.length).toUpperCase() === text;
  }

  /** Consumes `text` if it comes next, and returns whether it did. */
  accept(text: string): boolean {
    if (!this.peek(text)) return false;
    this.#position += text.length;
    return true;
  }

  expect(text: string): this {
    if (!this.accept(text)) throw this.#expected(text === " " ? "a space and another argument" : `"${text}"`);
    return this;
  }

  /** Consumes one space or more. */
  sp(): this {
    this.expect(" ").#skipSpaces();
    return this;
  }

  /** Consumes spaces, and returns whether they are followed by another item of this list or command. */
  more(): boolean {
    return this.#skipSpaces() && !this.#atEnd() && !this.peek(")");
  }

  end(): void {
    this.#skipSpaces();
    if (!this.#atEnd()) throw this.#expected("the end of the command");
  }

  atDigit(): boolean {
    return /\d/.test(this.#command.text.charAt(this.#position));
  }

  tag(): string {
    return this.#token(TAG, "a tag");
  }

  atom(): string {
    return this.#token(ATOM, "an atom");
  }

  /** The name of a command, item, key or option, in upper case. */
  name(): string {
    return this.#token(NAME, "a name").toUpperCase();
  }

  /** Reads a name, and returns what `table` holds for it. */
  oneOf<Value>(table: Readonly<Record<string, Value>>, what: string): Value {
    const name = this.name();
    if (!Object.hasOwn(table, name)) throw bad(`Unknown ${what} ${name.slice(0, 40)}`);
    return table[name] as Value;
  }

  number(): number {
    return this.#number(0, MAX_NUMBER);
  }

  nzNumber(): number {
    return this.#number(1, MAX_NUMBER);
  }

  /** Reads a 64-bit number. It is capped at 2^53 - 1, which no size or modseq reaches. */
  number64(): number {
    return Math.min(this.#number(0, 2 ** 64), Number.MAX_SAFE_INTEGER);
  }

  string(): Octets {
    const octets = this.octets();
    if (octets.includes("\0")) throw bad("A string cannot hold NUL");
    return octets;
  }

  /** A string, or a literal8 with any octets. */
  octets(): Octets {
    if (this.peek('"')) return this.#quoted();
    const literal = this.#literal();
    if (typeof literal !== "string") throw bad("A message cannot stand where a string is expected");
    return literal;
  }

  nstring(): Octets | null {
    return this.accept("NIL") ? null : this.string();
  }

  astring(): Octets {
    return this.#atString() ? this.string() : this.#token(ASTRING, "a string");
  }

  /** An astring as text: UTF-8, or else Latin-1. */
  text(): string {
    return toText(this.astring());
  }

  /** An astring whose encoding is not checked, even where RFC 6855 §3 would have it refused. */
  uncheckedAstring(): Octets {
    return this.peek('"') ? this.#unquote() : this.astring();
  }

  /** Reads a mailbox name and decodes it to Unicode, with INBOX in upper case. */
  mailbox(): string {
    const octets = Buffer.from(this.astring(), "latin1");
    if (!isUtf8(octets)) throw no("CANNOT", "The mailbox name is not valid UTF-8");
    const name = this.#utf8 ? octets.toString() : decodeUtf7(octets.toString());
    if (name === null) throw no("CANNOT", "The mailbox name is not valid modified UTF-7");
    return canonical(name);
  }

  /** A LIST pattern or reference. One that cannot be decoded is taken as it stands. */
  listMailbox(): string {
    const text = toText(this.#atString() ? this.string() : this.#token(LIST_MAILBOX, "a mailbox pattern"));
    return canonical(this.#utf8 ? text : (decodeUtf7(text) ?? text));
  }

  flag(): string {
    return this.accept("\\") ? `\\${this.atom()}` : this.atom();
  }

  /** Days since 1970. */
  date(): number {
    const day = parseDate(this.astring());
    if (day === null) throw bad("Expected a date such as 4-Mar-2025");
    return day;
  }

  /** Milliseconds since 1970. */
  dateTime(): number {
    const time = parseDateTime(this.#quoted());
    if (time === null) throw bad('Expected a date and time such as "04-Mar-2025 09:15:00 +0000"');
    return time;
  }

  sequenceSet(): SequenceSet {
    return this.accept("$") ? "saved" : this.ranges();
  }

  /** A sequence set other than `$`. */
  ranges(): Range[] {
    const ranges: Range[] = [];
    do {
      const first = this.#seqNumber();
      ranges.push([first, this.accept(":") ? this.#seqNumber() : first]);
    } while (this.accept(","));
    return ranges;
  }

  message(): MessageLiteral {
    const literal = this.#literal();
    if (typeof literal === "string") throw bad("Expected a message");
    return literal;
  }

  /** A parenthesised list, which may be empty. */
  list<Item>(item: () => Item): Item[] {
    this.expect("(").#skipSpaces();
    const items = this.peek(")") ? [] : this.several(item);
    this.expect(")");
    return items;
  }

  /** A parenthesised list of one item or more. */
  filledList<Item>(item: () => Item): Item[] {
    this.expect("(").#skipSpaces();
    const items = this.several(item);
    this.expect(")");
    return items;
  }

  /** A list of named options (RFC 4466 §2.1). `table` reads each one's value, and the results are merged. */
  options<Options extends object>(
    table: Readonly<Record<string, (input: Decoder) => Partial<Options>>>,
    what: string,
  ): Partial<Options> {
    const merged: Partial<Options> = {};
    this.list(() => Object.assign(merged, this.oneOf(table, what)(this)));
    return merged;
  }

  /** One item or more, with spaces between. */
  several<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.more()) items.push(item());
    return items;
  }

  #seqNumber(): number {
    return this.accept("*") ? STAR : this.nzNumber();
  }

  #number(min: number, max: number): number {
    const value = Number(this.#token(DIGITS, "a number"));
    if (value < min || value > max) throw bad(`A number before column ${this.#position + 1} is out of range`);
    return value;
  }

  #quoted(): Octets {
    const value = this.#unquote();
    // RFC 6855 §3.
    if (this.#utf8 && !isUtf8(Buffer.from(value, "latin1"))) throw bad("A quoted string must be valid UTF-8");
    return value;
  }

  #unquote(): Octets {
    this.expect('"');
    let value = this.#token(QUOTED_RUN, "a string");
    while (this.accept("\\")) {
      // A backslash that escapes nothing is kept as it is, since some clients never escape backslashes.
      if (this.accept('"')) value += '"';
      else {
        this.accept("\\");
        value += "\\";
      }
      value += this.#token(QUOTED_RUN, "a string");
    }
    if (!this.accept('"')) throw this.#expected("a closing quote");
    return value;
  }

  #literal(): Octets | MessageLiteral {
    this.#token(LITERAL, "a string or literal");
    const literal = this.#command.literals[this.#nextLiteral++];
    if (literal === undefined) throw this.#expected("a literal");
    return literal;
  }

  #token(pattern: RegExp, what: string): string {
    const start = this.#position;
    pattern.lastIndex = start;
    if (!pattern.test(this.#command.text)) throw this.#expected(what);
    this.#position = pattern.lastIndex;
    return this.#command.text.slice(start, this.#position);
  }

  #skipSpaces(): boolean {
    const start = this.#position;
    while (this.#command.text[this.#position] === " ") this.#position++;
    return this.#position > start;
  }

  #atString(): boolean {
    return this.peek('"') || this.peek("{") || this.peek("~{");
  }

  #atEnd(): boolean {
    return this.#position === this.#command.text.length;
  }

  #expected(what: string): Refusal {
    return bad(`Expected ${what} at column ${this.#position + 1}`);
  }
}

export function toText(octets: Octets): string {
  const bytes = Buffer.from(octets, "latin1");
  return isUtf8(bytes) ? bytes.toString() : octets;
}

function canonical(name: string): string {
  return normalized(name).replace(/^inbox(?=\/|$)/i, "INBOX");
}
