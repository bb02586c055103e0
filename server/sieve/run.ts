import { ActionList, type Actions } from "./actions.ts";
import type { Call, Program } from "./compiler/compile.ts";
import type { Facts } from "./facts.ts";
import { withDescendants } from "./fields.ts";
import { LIMITS, quoteForError, SieveError } from "./limits.ts";
import { encodeUrl } from "./mailto.ts";
import { quoteRegex } from "./matching/ere.ts";
import { INTERNAL_FLAGS_VARIABLE, ScriptScope } from "./scope.ts";
import { quoteWildcards } from "./strings.ts";
import { evaluate } from "./test-commands.ts";

/**
 * Runs a script and returns the actions that it decided on. It performs none of them, so a `SieveError` leaves no
 * action half done (RFC 5228 §2.10.6).
 */
export function run(program: Program, facts: Facts): Actions {
  return new Run(program, facts).finish();
}

/** The modifiers of `set`, in order of precedence (RFC 5229 §4.1). */
const MODIFIERS: [tag: string, modify: (text: string) => string][] = [
  ["lower", (text) => text.toLowerCase()],
  ["upper", (text) => text.toUpperCase()],
  ["lowerfirst", (text) => text.replace(/^./su, (first) => first.toLowerCase())],
  ["upperfirst", (text) => text.replace(/^./su, (first) => first.toUpperCase())],
  ["quotewildcard", quoteWildcards],
  ["quoteregex", quoteRegex],
  ["encodeurl", encodeUrl],
  ["length", (text) => String([...text].length)],
];

/** The `stop`, `return` or `break` that ended a block early, or nothing if it ran to its end. */
type Exit = Call | undefined;

class Run {
  readonly #program: Program;
  readonly #facts: Facts;
  readonly #actions = new ActionList();
  /** The scripts that are running, the active one first. */
  readonly #running: Program[];
  /** Every script that has been started, for `include :once`. */
  readonly #started: Set<Program>;
  /** The line that the active script has reached. */
  #line = 1;

  constructor(program: Program, facts: Facts) {
    this.#program = program;
    this.#facts = facts;
    this.#running = [program];
    this.#started = new Set([program]);
  }

  finish(): Actions {
    const scope = new ScriptScope(this.#program.extensions);
    this.#block(this.#program.commands, scope);
    return this.#actions.finish(scope);
  }

  #block(commands: readonly Call[], scope: ScriptScope): Exit {
    let isBranchTaken = false;
    for (const call of commands) {
      if (this.#running.length === 1) this.#line = call.line;
      try {
        let exit: Exit;
        if (call.name === "if") isBranchTaken = false;
        if (!["if", "elsif", "else"].includes(call.name)) exit = this.#command(call, scope);
        else if (!isBranchTaken && (call.name === "else" || evaluate(call.tests[0], scope, this.#facts))) {
          isBranchTaken = true;
          exit = this.#block(call.block, scope);
        }
        if (exit) return exit;
      } catch (error) {
        // Even a bug in the interpreter becomes a `SieveError`, after which the message is kept. Retrying the delivery
        // would only fail again.
        const failure = error instanceof SieveError ? error : new SieveError("The command could not be run");
        failure.line ||= call.line;
        throw failure;
      }
    }
    return undefined;
  }

  #command(call: Call, scope: ScriptScope): Exit {
    scope.admit(call);
    const { name, values } = call;
    if (name === "stop" || name === "return" || name === "break") return call;
    if (name === "include") return this.#include(call, scope);
    if (name === "foreverypart") return this.#forEveryPart(call, scope);
    if (name === "error") throw new SieveError(scope.string(values[0]).slice(0, 500));
    if (name === "set") set(call, scope, scope.string(values[1]));
    else if (name === "extracttext") set(call, scope, extractedText(call, scope));
    else if (name === "global") scope.declareGlobal(scope.strings(values[0]));
    else {
      if (name.endsWith("flag")) changeFlags(call, scope);
      else this.#actions.add(call, scope, this.#line);
      this.#facts.onAction?.(this.#line);
    }
    return undefined;
  }

  /** RFC 6609 §3.2. The site has no scripts of its own, so a `:global` script is always missing. */
  #include({ tags, values }: Call, scope: ScriptScope): Exit {
    const name = String(values[0]);
    const program = tags.has("global") ? undefined : this.#facts.script(name);
    if (!program) {
      if (tags.has("optional")) return undefined;
      throw new SieveError(
        `There is no ${tags.has("global") ? "global " : ""}script ${quoteForError(name)} to include`,
      );
    }
    if (tags.has("once") && this.#started.has(program)) return undefined;
    if (this.#running.includes(program)) throw new SieveError(`The script ${quoteForError(name)} includes itself`);
    if (this.#running.length >= LIMITS.includeDepth) {
      throw new SieveError(`Scripts include one another at most ${LIMITS.includeDepth} deep`);
    }
    scope.budget.spend(64);
    this.#started.add(program);
    this.#running.push(program);
    try {
      const exit = this.#block(program.commands, new ScriptScope(program.extensions, scope));
      return exit?.name === "stop" ? exit : undefined;
    } catch (error) {
      const { line, message } = error as SieveError;
      throw new SieveError(`In ${quoteForError(name)}, line ${line}: ${message}`);
    } finally {
      this.#running.pop();
    }
  }

  /**
   * Runs `foreverypart` (RFC 5703 §3). The outermost loop starts with the message itself, and a nested loop visits the
   * descendants of the outer loop's current part.
   */
  #forEveryPart({ tags, block }: Call, scope: ScriptScope): Exit {
    const outer = scope.part;
    const parts = withDescendants(outer ?? this.#facts.message, scope).slice(outer ? 1 : 0);
    let exit: Exit;
    for (const part of parts) {
      scope.part = part;
      exit = this.#block(block, scope);
      if (exit) break;
    }
    scope.part = outer;
    const endsHere = exit?.name === "break" && (!exit.tags.has("name") || exit.tags.get("name") === tags.get("name"));
    return endsHere ? undefined : exit;
  }
}

function set({ tags, values }: Call, scope: ScriptScope, value: string): void {
  let text = value;
  scope.budget.spend(text.length / 4);
  for (const [tag, modify] of MODIFIERS) if (tags.has(tag)) text = modify(text);
  // A value that is cut inside a percent-encoded character would spoil the URI that it goes into.
  if (tags.has("encodeurl") && text.length > LIMITS.variableLength) {
    text = text.slice(0, LIMITS.variableLength).replace(/(?:%[C-F].(?:%[89AB].){0,3})?(?:%.?)?$/, "");
  }
  scope.set(String(values[0]), text);
}

/** The text that `extracttext` takes from the current MIME part (RFC 5703 §7). */
function extractedText({ tags }: Call, scope: ScriptScope): string {
  const text = scope.part?.text ?? "";
  scope.budget.read(text.length);
  return tags.has("first") ? [...text].slice(0, Number(tags.get("first"))).join("") : text;
}

function changeFlags({ name, values }: Call, scope: ScriptScope): void {
  const variable = values.length === 2 ? String(values[0]) : INTERNAL_FLAGS_VARIABLE;
  const named = scope.flags(scope.strings(values.at(-1)));
  const before = name === "setflag" ? [] : scope.flagsIn(variable);
  const folded = new Set(named.map((flag) => flag.toLowerCase()));
  const after =
    name === "removeflag" ? before.filter((flag) => !folded.has(flag.toLowerCase())) : [...before, ...named];
  scope.set(variable, scope.flags(after).join(" "));
}
