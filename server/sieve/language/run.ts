import type { Call, Program } from "./compile.ts";
import { LIMITS, SieveError } from "./limits.ts";
import { OWN_FLAGS, Scope } from "./scope.ts";
import { outboundAddress, quoteWildcards } from "./strings.ts";
import { evaluate, type Facts } from "./tests.ts";

const VACATION_DAYS = { least: 1, usual: 7, most: 365 };

export interface Filing {
  /** Null for `keep`, explicit or not. */
  mailbox: string | null;
  create: boolean;
  flags: string[];
  line: number;
}

export interface Vacation {
  reason: string;
  isMime: boolean;
  days: number;
  subject: string | null;
  from: { name: string; address: string } | null;
  addresses: string[];
  /** Replies with the same handle count as one (RFC 5230 §4.2). */
  handle: string;
}

/** What a script wants done. With nothing in it the message is discarded. */
export interface Actions {
  filings: Filing[];
  redirects: string[];
  rejection: string | null;
  vacation: Vacation | null;
}

/** It does nothing but decide, so a `SieveError` leaves no action half done (RFC 5228 §2.10.6). */
export function run(program: Program, facts: Facts): Actions {
  return new Run(program, facts).finish();
}

/** RFC 5229 §4.1, in order of precedence. */
const MODIFIERS: [tag: string, modify: (text: string) => string][] = [
  ["lower", (text) => text.toLowerCase()],
  ["upper", (text) => text.toUpperCase()],
  ["lowerfirst", (text) => text.replace(/^./su, (first) => first.toLowerCase())],
  ["upperfirst", (text) => text.replace(/^./su, (first) => first.toUpperCase())],
  ["quotewildcard", quoteWildcards],
  ["length", (text) => String([...text].length)],
];

class Run {
  readonly #program: Program;
  readonly #facts: Facts;
  readonly #scope: Scope;
  readonly #actions: Actions = { filings: [], redirects: [], rejection: null, vacation: null };
  #keepsImplicitly = true;

  constructor(program: Program, facts: Facts) {
    this.#program = program;
    this.#facts = facts;
    this.#scope = new Scope(program.extensions.has("variables"));
  }

  finish(): Actions {
    this.#block(this.#program.commands);
    if (this.#keepsImplicitly) {
      this.#actions.filings.push({ mailbox: null, create: false, flags: this.#scope.flagsIn(OWN_FLAGS), line: 1 });
    }
    return this.#actions;
  }

  /** False after `stop`. */
  #block(commands: readonly Call[]): boolean {
    let taken = false;
    for (const call of commands) {
      try {
        if (call.name === "stop") return false;
        if (call.name === "if") taken = false;
        if (call.name === "set") this.#set(call);
        else if (call.name.endsWith("flag")) this.#changeFlags(call);
        else if (!["if", "elsif", "else"].includes(call.name)) this.#act(call);
        else if (!taken && (call.name === "else" || evaluate(call.tests[0], this.#scope, this.#facts))) {
          taken = true;
          if (!this.#block(call.block)) return false;
        }
      } catch (error) {
        // Running again would fail again, so even a fault of the interpreter must end with the message being kept.
        const failure = error instanceof SieveError ? error : new SieveError("The command could not be run");
        failure.line ||= call.line;
        throw failure;
      }
    }
    return true;
  }

  #act(call: Call): void {
    const { name, tags } = call;
    const actions = this.#actions;
    if (name !== "vacation" && !tags.has("copy")) this.#keepsImplicitly = false;
    if (name === "keep" || name === "fileinto") this.#file(call);
    else if (name === "redirect") this.#redirect(call);
    else if (name === "vacation") actions.vacation = this.#vacation(call);
    else if (name !== "discard") {
      if (actions.rejection !== null) throw new SieveError("A message can be rejected only once");
      actions.rejection = this.#scope.string(call.values[0]);
    }
    // RFC 5429 §2.4.
    if (actions.rejection !== null && (actions.filings.length + actions.redirects.length > 0 || actions.vacation)) {
      throw new SieveError("A rejected message cannot also be filed, redirected or answered");
    }
  }

  #set({ tags, values }: Call): void {
    let text = this.#scope.string(values[1]);
    this.#scope.budget.spend(text.length / 4);
    for (const [tag, modify] of MODIFIERS) if (tags.has(tag)) text = modify(text);
    this.#scope.set(String(values[0]), text);
  }

  #changeFlags({ name, values }: Call): void {
    const scope = this.#scope;
    const variable = values.length === 2 ? String(values[0]) : OWN_FLAGS;
    const named = scope.flags(scope.strings(values.at(-1)));
    const before = name === "setflag" ? [] : scope.flagsIn(variable);
    const folded = new Set(named.map((flag) => flag.toLowerCase()));
    const after =
      name === "removeflag" ? before.filter((flag) => !folded.has(flag.toLowerCase())) : [...before, ...named];
    scope.set(variable, scope.flags(after).join(" "));
  }

  /** A mailbox that is named twice gets one copy, with the later flags (RFC 5232 §3). */
  #file({ name, tags, values, line }: Call): void {
    const scope = this.#scope;
    const { filings } = this.#actions;
    const mailbox = name === "keep" ? null : scope.string(values[0]);
    const flags = tags.has("flags") ? scope.flags(scope.strings(tags.get("flags"))) : scope.flagsIn(OWN_FLAGS);
    const earlier = filings.find((filing) => filing.mailbox === mailbox);
    if (earlier) Object.assign(earlier, { flags, create: earlier.create || tags.has("create") });
    else filings.push({ mailbox, create: tags.has("create"), flags, line });
    if (filings.length > LIMITS.mailboxes) throw new SieveError(`A message is filed at most ${LIMITS.mailboxes} times`);
  }

  #redirect({ values }: Call): void {
    const { redirects } = this.#actions;
    const { address } = outboundAddress(this.#scope.string(values[0]));
    if (!redirects.some((other) => other.toLowerCase() === address.toLowerCase())) redirects.push(address);
    if (redirects.length > LIMITS.redirects) {
      throw new SieveError(`A message is redirected at most ${LIMITS.redirects} times`);
    }
  }

  #vacation({ tags, values }: Call): Vacation {
    if (this.#actions.vacation) throw new SieveError("A message can be answered only once");
    const scope = this.#scope;
    const { least, usual, most } = VACATION_DAYS;
    // From the strings as written, so that a variable in the subject does not make each reply a new one.
    const identity = JSON.stringify([values[0], ...["subject", "from", "mime"].map((tag) => tags.get(tag))]);
    return {
      reason: scope.string(values[0]),
      isMime: tags.has("mime"),
      days: Math.min(Math.max(Number(tags.get("days") ?? usual), least), most),
      subject: tags.has("subject") ? scope.string(tags.get("subject")) : null,
      from: tags.has("from") ? outboundAddress(scope.string(tags.get("from"))) : null,
      addresses: scope.strings(tags.get("addresses")),
      handle: tags.has("handle") ? scope.string(tags.get("handle")) : identity,
    };
  }
}
