import { LIMITS, quoteForError, SieveError } from "../limits.ts";
import { Lexer, type Token } from "./lexer.ts";

/** An argument's value. A string list is an array only if it was written in brackets. */
export type Value = string | string[] | number;
export type Argument = Value | { tag: string };

/** A command or a test, as written. */
export interface Syntax {
  name: string;
  line: number;
  arguments: Argument[];
  /** Every string among the arguments, in order. */
  strings: Token[];
  /** Its nested test, or an array of tests if they were written in parentheses. */
  tests: Syntax | Syntax[] | null;
  block: Syntax[] | null;
}

/** Parses a script into its commands (RFC 5228 §8.2). Throws a `SieveError` at the first syntax error. */
export function parse(source: string): Syntax[] {
  return new Parser(source).script();
}

/** Returns the commands together with every test and command inside them. */
export function flattened(calls: readonly Syntax[]): Syntax[] {
  return calls.flatMap((call) => [call, ...flattened([call.tests ?? []].flat()), ...flattened(call.block ?? [])]);
}

class Parser {
  readonly #lexer: Lexer;
  #token: Token;
  #lastLine = 1;

  constructor(source: string) {
    this.#lexer = new Lexer(source);
    this.#token = this.#lexer.next();
  }

  script(): Syntax[] {
    const commands = this.#commands(0);
    if (this.#token.kind !== "end") this.#expected("a command");
    return commands;
  }

  #commands(depth: number): Syntax[] {
    const commands: Syntax[] = [];
    while (this.#token.kind === "identifier") {
      const command = this.#call(depth);
      if (this.#skip("{")) {
        command.block = this.#commands(depth + 1);
        if (!this.#skip("}")) this.#expected('a command or "}"');
      } else if (!this.#skip(";")) this.#expected('";"', this.#lastLine);
      commands.push(command);
    }
    return commands;
  }

  #call(depth: number): Syntax {
    if (this.#token.kind !== "identifier") this.#expected("a test");
    const { text: name, line } = this.#advance();
    if (depth > LIMITS.nesting) throw new SieveError(`Blocks and tests nest at most ${LIMITS.nesting} deep`, line);
    const call: Syntax = { name, line, arguments: [], strings: [], tests: null, block: null };
    for (let next = this.#argument(call); next !== null; next = this.#argument(call)) call.arguments.push(next);
    if (this.#token.kind === "identifier") call.tests = this.#call(depth + 1);
    else if (this.#skip("(")) call.tests = this.#list(() => this.#call(depth + 1), ")");
    return call;
  }

  #argument(call: Syntax): Argument | null {
    const { kind } = this.#token;
    if (kind === "tag") return { tag: this.#advance().text };
    if (kind === "number") return Number(this.#advance().text);
    if (kind === "string") return this.#string(call);
    return this.#skip("[") ? this.#list(() => this.#string(call), "]") : null;
  }

  #string(call: Syntax): string {
    if (this.#token.kind !== "string") this.#expected("a string");
    call.strings.push(this.#token);
    return this.#advance().text;
  }

  #list<Item>(item: () => Item, end: string): Item[] {
    const items = [item()];
    while (this.#skip(",")) items.push(item());
    return this.#skip(end) ? items : this.#expected(`"," or "${end}"`);
  }

  #skip(symbol: string): boolean {
    const found = this.#token.kind === "symbol" && this.#token.text === symbol;
    if (found) this.#advance();
    return found;
  }

  #advance(): Token {
    const token = this.#token;
    this.#lastLine = token.line;
    this.#token = this.#lexer.next();
    return token;
  }

  #expected(what: string, line = this.#token.line): never {
    if (this.#token.kind === "end") throw new SieveError(`Expected ${what}, but the script ends`, this.#lastLine);
    throw new SieveError(`Expected ${what}, but found ${quoteForError(this.#token.text)}`, line);
  }
}
