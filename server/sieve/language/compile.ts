import { checkMeaning } from "./checks.ts";
import { cited, LIMITS, SieveError } from "./limits.ts";
import { type Argument, parse, type Syntax, type Value } from "./parser.ts";
import { COMMANDS, EXTENSIONS, type Signature, TESTS, type ValueType } from "./signatures.ts";
import { decodeCharacters } from "./strings.ts";

const MAX_PROBLEMS = 20;
const TYPE_NAMES = { string: "a string", list: "a string or a list of strings", number: "a number" } as const;

/** A command or a test that fits its signature. */
export interface Call {
  name: string;
  line: number;
  tags: ReadonlyMap<string, Value | true>;
  values: Value[];
  tests: Call[];
  block: Call[];
}

export interface Program {
  commands: Call[];
  extensions: ReadonlySet<string>;
  /** The name of every command and test in it. */
  uses: ReadonlySet<string>;
}

export interface Problem {
  line: number;
  message: string;
}

export type Compiled = { ok: true; program: Program } | { ok: false; problems: Problem[] };

/** Finds the first fault of syntax, or else the faults of up to twenty commands and tests. */
export function compile(source: string): Compiled {
  const compiler = new Compiler();
  const { problems, extensions, uses } = compiler;
  const commands = compiler.noting(1, () => {
    if (Buffer.byteLength(source) <= LIMITS.scriptSize) return compiler.block(parse(source));
    throw new SieveError(`A script can be at most ${LIMITS.scriptSize} bytes long`);
  });
  return problems.length > 0 ? { ok: false, problems } : { ok: true, program: { commands, extensions, uses } };
}

class Compiler {
  readonly problems: Problem[] = [];
  readonly extensions = new Set<string>();
  readonly uses = new Set<string>();
  #pastRequires = false;

  noting(line: number, work: () => Call[]): Call[] {
    if (this.problems.length >= MAX_PROBLEMS) return [];
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SieveError)) throw error;
      if (this.problems.length < MAX_PROBLEMS) this.problems.push({ line: error.line || line, message: error.message });
      return [];
    }
  }

  block(commands: readonly Syntax[]): Call[] {
    return commands.flatMap((command, at) => this.noting(command.line, () => this.#command(command, commands[at - 1])));
  }

  #command(syntax: Syntax, previous: Syntax | undefined): Call[] {
    const { name } = syntax;
    if ((name === "elsif" || name === "else") && previous?.name !== "if" && previous?.name !== "elsif") {
      throw new SieveError(`"${name}" must follow "if" or "elsif"`);
    }
    if (name !== "require") this.#pastRequires = true;
    const call = this.#call(syntax, COMMANDS, "command");
    if (name !== "require") return [call];
    if (this.#pastRequires) throw new SieveError('"require" must come before any other command');
    const wanted = call.values.flat().map(String);
    for (const extension of wanted) this.extensions.add(extension);
    const unknown = wanted.find((extension) => !EXTENSIONS.includes(extension));
    if (unknown !== undefined) throw new SieveError(`The extension ${cited(unknown)} is not supported`);
    return [];
  }

  #call(syntax: Syntax, known: Readonly<Record<string, Signature>>, kind: string): Call {
    const { name, line, tests, block } = syntax;
    const signature = Object.hasOwn(known, name) ? known[name] : undefined;
    if (!signature) throw new SieveError(`There is no ${kind} ${cited(name)}`);
    this.#need(signature.needs, `"${name}"`);
    this.uses.add(name);
    if (signature.tests !== (tests === null ? undefined : Array.isArray(tests) ? "list" : "one")) {
      const wanted = { one: "one test", list: "tests in parentheses", none: 'no test. Is a ";" missing?' };
      throw new SieveError(`"${name}" takes ${wanted[signature.tests ?? "none"]}`);
    }
    if (!signature.block !== !block) throw new SieveError(`"${name}" takes ${block ? "no" : "a"} block`);
    const rest = syntax.arguments.slice();
    const tags = this.#tags(name, signature, rest);
    const call: Call = { name, line, tags, values: this.#values(name, signature, rest), tests: [], block: [] };
    checkMeaning(call, this.extensions);
    call.tests = [tests ?? []]
      .flat()
      .flatMap((test) => this.noting(test.line, () => [this.#call(test, TESTS, "test")]));
    call.block = this.block(block ?? []);
    return call;
  }

  /** Takes the tags off the front of `rest`. */
  #tags(name: string, { tags: known = {} }: Signature, rest: Argument[]): Call["tags"] {
    const tags = new Map<string, Value | true>();
    const groups = new Map<string, string>();
    for (let next = rest[0]; isTag(next); next = rest[0]) {
      const { tag } = next;
      const signature = Object.hasOwn(known, tag) ? known[tag] : undefined;
      if (!signature) throw new SieveError(`"${name}" has no tag ${cited(`:${tag}`)}`);
      this.#need(signature.needs, `":${tag}"`);
      const rival = groups.get(signature.group ?? tag);
      if (rival) throw new SieveError(`":${tag}" cannot follow ":${rival}"`);
      groups.set(signature.group ?? tag, tag);
      rest.shift();
      tags.set(tag, signature.takes ? this.#value(rest.shift(), signature.takes, `":${tag}"`) : true);
    }
    return tags;
  }

  #values(name: string, { values: all = [], namesVariables }: Signature, rest: readonly Argument[]): Value[] {
    if (rest.some(isTag)) throw new SieveError(`The tags of "${name}" must come before its other arguments`);
    const types = namesVariables && rest.length < all.length ? all.slice(1) : all;
    if (rest.length !== types.length) {
      throw new SieveError(`"${name}" takes ${types.map((type) => TYPE_NAMES[type]).join(", then ") || "no argument"}`);
    }
    if (namesVariables && types === all) this.#need("variables", "Naming a variable");
    return types.map((type, at) => this.#value(rest[at], type, `"${name}"`));
  }

  #value(value: Argument | undefined, type: ValueType, owner: string): Value {
    const decode = (text: string): string => (this.extensions.has("encoded-character") ? decodeCharacters(text) : text);
    if (typeof value === "number" && type === "number") return value;
    if (typeof value === "string" && type !== "number") return decode(value);
    if (Array.isArray(value) && type === "list") return value.map(decode);
    throw new SieveError(`${owner} needs ${TYPE_NAMES[type]} here`);
  }

  #need(extension: string | undefined, user: string): void {
    if (extension && !this.extensions.has(extension)) throw new SieveError(`${user} needs require "${extension}"`);
  }
}

function isTag(argument: Argument | undefined): argument is { tag: string } {
  return typeof argument === "object" && !Array.isArray(argument);
}
