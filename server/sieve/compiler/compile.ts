import { Budget, LIMITS, quoteForError, SieveError } from "../limits.ts";
import { COMPARATORS } from "../matching/match.ts";
import { decodeCharacters } from "../strings.ts";
import { checkMeaning } from "./checks.ts";
import { type Argument, parse, type Syntax, type Value } from "./parser.ts";
import { COMMANDS, canEnable, EXTENSIONS, type Signature, TESTS, type ValueType, withImplied } from "./signatures.ts";

const BUILT_IN_COMPARATORS = ["i;octet", "i;ascii-casemap"];
const MAX_PROBLEMS = 20;
const TYPE_NAMES = { string: "a string", list: "a string or a list of strings", number: "a number" } as const;

/** A compiled command or test, whose arguments have been checked against its signature. */
export interface Call {
  name: string;
  line: number;
  tags: ReadonlyMap<string, Value | true>;
  values: Value[];
  tests: Call[];
  block: Call[];
  /** The extensions that it uses but the script does not `require`. An `ihave` test must enable them before it runs. */
  needsIhave: string[];
}

export interface Program {
  commands: Call[];
  extensions: ReadonlySet<string>;
  /** The names of all commands, tests and tags in the script. Tags have their colon. */
  uses: ReadonlySet<string>;
  /** The names of the personal scripts that it may include. */
  includes: ReadonlySet<string>;
}

export interface Problem {
  line: number;
  message: string;
}

export type Compiled = { ok: true; program: Program } | { ok: false; problems: Problem[] };

/**
 * Parses and checks a script. It reports the first syntax error, or else the errors of up to twenty commands and tests.
 */
export function compile(source: string): Compiled {
  const compiler = new Compiler();
  const { problems, extensions, uses, includes } = compiler;
  const commands = compiler.collectProblems(1, () => {
    if (Buffer.byteLength(source) <= LIMITS.scriptSize) return compiler.block(parse(source));
    throw new SieveError(`A script can be at most ${LIMITS.scriptSize} bytes long`);
  });
  return problems.length > 0
    ? { ok: false, problems }
    : { ok: true, program: { commands, extensions, uses, includes } };
}

/** Thrown for a command, test, tag or comparator that is unknown, or whose extension is not enabled. */
class MissingExtension extends SieveError {}

class Compiler {
  readonly problems: Problem[] = [];
  readonly extensions = new Set<string>();
  readonly uses = new Set<string>();
  readonly includes = new Set<string>();
  /** Bounds the work of compiling the script's regular expressions. */
  readonly #budget = new Budget();
  /** The extensions that the `ihave` tests compiled so far can enable. */
  readonly #probed = new Set<string>();
  /** The names of the `foreverypart` loops around the current command. */
  readonly #loops: (Value | true | undefined)[] = [];
  /** Whether an `ihave` test compiled so far is false, so that what follows may be meant for another server. */
  #hasFalseProbe = false;
  #pastRequires = false;

  /** Runs `work`. A `SieveError` is recorded as a problem instead of thrown, so that compiling can go on. */
  collectProblems(line: number, work: () => Call[]): Call[] {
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
    return commands.flatMap((command, at) =>
      this.collectProblems(command.line, () => this.#command(command, commands[at - 1])),
    );
  }

  #command(syntax: Syntax, previous: Syntax | undefined): Call[] {
    const { name } = syntax;
    if ((name === "elsif" || name === "else") && previous?.name !== "if" && previous?.name !== "elsif") {
      throw new SieveError(`"${name}" must follow "if" or "elsif"`);
    }
    if (name !== "require") this.#pastRequires = true;
    const call = this.#callOrError(syntax, COMMANDS, "command");
    if (name !== "require") return [call];
    if (this.#pastRequires) throw new SieveError('"require" must come before any other command');
    const wanted = call.values.flat().map(String);
    for (const extension of withImplied(wanted)) this.extensions.add(extension);
    const unknown = wanted.find((extension) => !EXTENSIONS.includes(extension));
    if (unknown !== undefined) throw new SieveError(`The extension ${quoteForError(unknown)} is not supported`);
    return [];
  }

  /** RFC 5463 §4: after a false `ihave`, the use of a missing extension is an error only if a run reaches it. */
  #callOrError(syntax: Syntax, known: Readonly<Record<string, Signature>>, kind: string): Call {
    try {
      return this.#call(syntax, known, kind);
    } catch (error) {
      if (!(error instanceof MissingExtension && this.#hasFalseProbe)) throw error;
      return { ...emptyCall("error", syntax.line), values: [error.message] };
    }
  }

  #call(syntax: Syntax, known: Readonly<Record<string, Signature>>, kind: string): Call {
    const { name, line, tests, block } = syntax;
    const signature = Object.hasOwn(known, name) ? known[name] : undefined;
    if (!signature) throw new MissingExtension(`There is no ${kind} ${quoteForError(name)}`);
    const call = emptyCall(name, line);
    this.#need(call, signature.needs, `"${name}"`);
    this.uses.add(name);
    if (signature.tests !== (tests === null ? undefined : Array.isArray(tests) ? "list" : "one")) {
      const wanted = { one: "one test", list: "tests in parentheses", none: 'no test. Is a ";" missing?' };
      throw new SieveError(`"${name}" takes ${wanted[signature.tests ?? "none"]}`);
    }
    if (!signature.block !== !block) throw new SieveError(`"${name}" takes ${block ? "no" : "a"} block`);
    const rest = syntax.arguments.slice();
    call.tags = this.#tags(call, signature, rest);
    call.values = this.#values(call, signature, rest);
    this.#checkComparator(call);
    this.#checkLoop(call);
    checkMeaning(call, this.extensions, this.#budget);
    if (name === "include" && !call.tags.has("global")) this.includes.add(String(call.values[0]));
    if (name === "ihave") this.#probe(call.values.flat().map(String));
    call.tests = [tests ?? []]
      .flat()
      .flatMap((test) => this.collectProblems(test.line, () => [this.#callOrError(test, TESTS, "test")]));
    if (name === "foreverypart") this.#loops.push(call.tags.get("name"));
    call.block = this.block(block ?? []);
    if (name === "foreverypart") this.#loops.pop();
    return call;
  }

  #probe(extensions: readonly string[]): void {
    if (!canEnable(extensions, this.extensions)) this.#hasFalseProbe = true;
    else for (const extension of withImplied(extensions)) this.#probed.add(extension);
  }

  #checkComparator(call: Call): void {
    const name = call.tags.get("comparator");
    if (typeof name !== "string" || BUILT_IN_COMPARATORS.includes(name)) return;
    if (!COMPARATORS.has(name)) throw new MissingExtension(`There is no comparator ${quoteForError(name)}`);
    this.#need(call, `comparator-${name}`, "The comparator");
  }

  /** Checks that `break` and `extracttext` are inside a `foreverypart` loop (RFC 5703 §3 and §7). */
  #checkLoop({ name, tags }: Call): void {
    if (name !== "break" && name !== "extracttext") return;
    if (this.#loops.length === 0) throw new SieveError(`"${name}" must be inside "foreverypart"`);
    if (tags.has("name") && !this.#loops.includes(tags.get("name"))) {
      throw new SieveError(`No loop around this "break" is named ${quoteForError(String(tags.get("name")))}`);
    }
  }

  /** Removes the tagged arguments from the front of `rest`, checks them and returns them. */
  #tags(call: Call, { tags: known = {} }: Signature, rest: Argument[]): Call["tags"] {
    const tags = new Map<string, Value | true>();
    const groups = new Map<string, string>();
    for (let next = rest[0]; isTag(next); next = rest[0]) {
      const { tag } = next;
      const signature = Object.hasOwn(known, tag) ? known[tag] : undefined;
      if (!signature) throw new MissingExtension(`"${call.name}" has no tag ${quoteForError(`:${tag}`)}`);
      this.#need(call, signature.needs, `":${tag}"`);
      const rival = groups.get(signature.group ?? tag);
      if (rival) throw new SieveError(`":${tag}" cannot follow ":${rival}"`);
      groups.set(signature.group ?? tag, tag);
      this.uses.add(`:${tag}`);
      rest.shift();
      tags.set(tag, signature.takes ? this.#value(rest.shift(), signature.takes, `":${tag}"`) : true);
    }
    return tags;
  }

  #values(call: Call, signature: Signature, rest: readonly Argument[]): Value[] {
    const { name } = call;
    const { values: all = [], namesVariables, hasOptionalFirst } = signature;
    if (rest.some(isTag)) throw new SieveError(`The tags of "${name}" must come before its other arguments`);
    const types = (namesVariables || hasOptionalFirst) && rest.length < all.length ? all.slice(1) : all;
    if (rest.length !== types.length) {
      throw new SieveError(`"${name}" takes ${types.map((type) => TYPE_NAMES[type]).join(", then ") || "no argument"}`);
    }
    if (namesVariables && types === all) this.#need(call, "variables", "Naming a variable");
    return types.map((type, at) => this.#value(rest[at], type, `"${name}"`));
  }

  #value(value: Argument | undefined, type: ValueType, owner: string): Value {
    const decode = (text: string): string => (this.extensions.has("encoded-character") ? decodeCharacters(text) : text);
    if (typeof value === "number" && type === "number") return value;
    if (typeof value === "string" && type !== "number") return decode(value);
    if (Array.isArray(value) && type === "list") return value.map(decode);
    throw new SieveError(`${owner} needs ${TYPE_NAMES[type]} here`);
  }

  #need(call: Call, extensions: Signature["needs"], user: string): void {
    for (const extension of [extensions ?? []].flat().filter((name) => !this.extensions.has(name))) {
      if (!this.#probed.has(extension)) throw new MissingExtension(`${user} needs require "${extension}"`);
      call.needsIhave.push(extension);
    }
  }
}

function emptyCall(name: string, line: number): Call {
  return { name, line, tags: new Map(), values: [], tests: [], block: [], needsIhave: [] };
}

function isTag(argument: Argument | undefined): argument is { tag: string } {
  return typeof argument === "object" && !Array.isArray(argument);
}
