/**
 * Rewrites a POSIX extended regular expression in RE2's syntax. Where POSIX leaves something undefined, it means what it
 * does in the GNU C library, which Dovecot uses. For example, `\w` is a word character, but `\d` is no digit.
 */
import { LIMITS, quoteForError, SieveError } from "../limits.ts";

/** An expression in RE2's syntax. `size` estimates its compiled instructions, with counted repetitions written out. */
export interface Expression {
  source: string;
  size: number;
}

const ESCAPES = new Map([
  ...["w", "W", "b", "B"].map((letter) => [letter, `\\${letter}`] as const),
  ["s", "[[:space:]]"],
  ["S", "[^[:space:]]"],
  ["<", "\\b"],
  [">", "\\b"],
  ["`", "^"],
  ["'", "$"],
]);
const NOTHING = "[^\\x{0}-\\x{10ffff}]";
const CLASS_NAME = /^(?:alnum|alpha|blank|cntrl|digit|graph|lower|print|punct|space|upper|xdigit)$/;
const REPETITION = /[*+?]|\{(?:(\d+)|(\d*),(\d*))\}/y;
/** A class such as [:alpha:], a collating symbol [.-.] or an equivalence class [=a=]. */
const BRACKETED_NAME = /\[([:.=])(.+?)\1\]/suy;
const CHARACTER = /./suy;

export function translateEre(pattern: string, ignoresCase: boolean): Expression {
  return new Translator(pattern, ignoresCase).alternatives(0);
}

/** For `set :quoteregex`. */
export function quoteRegex(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&");
}

class Translator {
  readonly #pattern: string;
  readonly #ignoresCase: boolean;
  #at = 0;

  constructor(pattern: string, ignoresCase: boolean) {
    this.#pattern = pattern;
    this.#ignoresCase = ignoresCase;
  }

  /** Translates up to the ")" that closes the current group. Outside any group, a ")" is a literal character. */
  alternatives(depth: number): Expression {
    if (depth > LIMITS.nesting) this.#fail(`groups nest at most ${LIMITS.nesting} deep`);
    const whole = { source: "", size: 1 };
    while (this.#at < this.#pattern.length && !(depth > 0 && this.#pattern[this.#at] === ")")) {
      const next = this.#skip("|") ? { source: "|", size: 1 } : this.#repeated(this.#atom(depth));
      whole.source += next.source;
      whole.size += next.size;
      if (whole.size > LIMITS.regexSize) this.#fail("it repeats too much");
    }
    return whole;
  }

  #atom(depth: number): Expression {
    const character = this.#character();
    if ("*+?{".includes(character)) this.#fail(`there is nothing for "${character}" to repeat`);
    if (character === "[") return { source: this.#bracket(), size: 1 };
    if (character === "\\") return { source: this.#escape(), size: 1 };
    if (character !== "(") return { source: ".^$".includes(character) ? character : literal(character), size: 1 };
    const { source, size } = this.alternatives(depth + 1);
    if (!this.#skip(")")) this.#fail('a "(" is never closed');
    return { source: `(${source})`, size: size + 2 };
  }

  /**
   * Applies the repetitions that follow an atom. A second applies to the first: `a+?` is `(a+)?`, and not a lazy `a+`.
   */
  #repeated(atom: Expression): Expression {
    let { source, size } = atom;
    for (let found = this.#take(REPETITION); found; found = this.#take(REPETITION)) {
      const [written, exactly, min, max] = found;
      const bounds = exactly === undefined ? `${Number(min)},${max && Number(max)}` : Number(exactly);
      source = `(?:${source})${written.length === 1 ? written : `{${bounds}}`}`;
      size = (size + 1) * Math.max(Number(exactly || max || min || 1), 1);
    }
    return { source, size };
  }

  #escape(): string {
    const character = this.#character();
    if (/[1-9]/.test(character)) this.#fail("back-references are not supported");
    // To ignore case, the GNU C library upper-cases the text but not an escaped letter. So `\d` does not even match
    // "d".
    const neverMatches = this.#ignoresCase && /[a-z]/.test(character);
    return ESCAPES.get(character) ?? (neverMatches ? NOTHING : literal(character));
  }

  /** Translates a bracket expression. In it a backslash is literal, as is a "]" that comes first. */
  #bracket(): string {
    let source = this.#skip("^") ? "[^" : "[";
    do {
      source += this.#bracketItem();
      if (this.#pattern[this.#at + 1] !== "]" && this.#skip("-")) source += `-${this.#bracketItem()}`;
    } while (!this.#skip("]"));
    return `${source}]`;
  }

  #bracketItem(): string {
    if (this.#at >= this.#pattern.length) this.#fail('a "[" is never closed');
    const [written, kind, name = ""] = this.#take(BRACKETED_NAME) ?? [];
    if (written === undefined) return literal(this.#character());
    if (kind === ":" ? !CLASS_NAME.test(name) : [...name].length > 1)
      this.#fail(`there is no ${quoteForError(written)}`);
    return kind === ":" ? written : literal(name);
  }

  #character(): string {
    return this.#take(CHARACTER)?.[0] ?? this.#fail("it ends with a backslash");
  }

  #skip(character: string): boolean {
    const isThere = this.#pattern[this.#at] === character;
    if (isThere) this.#at++;
    return isThere;
  }

  #take(syntax: RegExp): RegExpExecArray | null {
    syntax.lastIndex = this.#at;
    const found = syntax.exec(this.#pattern);
    if (found) this.#at = syntax.lastIndex;
    return found;
  }

  #fail(reason: string): never {
    throw new SieveError(`${quoteForError(this.#pattern)} is not a regular expression: ${reason}`);
  }
}

function literal(character: string): string {
  return /\w/.test(character) ? character : `\\x{${character.codePointAt(0)?.toString(16)}}`;
}
