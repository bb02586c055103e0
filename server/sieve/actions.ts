import { SECONDS_PER_DAY } from "../async/time.ts";
import type { Address } from "../mime/types.ts";
import { outboundAddress } from "./addresses.ts";
import { importanceOf, notifyOption, specialUse } from "./compiler/checks.ts";
import type { Call } from "./compiler/compile.ts";
import { LIMITS, SieveError } from "./limits.ts";
import { checkCount, type Mailto, parseMailto } from "./mailto.ts";
import { INTERNAL_FLAGS_VARIABLE, type ScriptScope } from "./scope.ts";

const VACATION_DAYS = { min: 1, standard: 7, max: 365 };

/** One copy of the message to store, from `keep` or `fileinto`. */
export interface Filing {
  /** The mailbox's name, or null for an explicit or implicit `keep`. */
  mailbox: string | null;
  /** A mailbox with this id (RFC 9042) or special-use attribute (RFC 8579) is taken in place of the named one. */
  mailboxId?: string;
  specialUse?: string;
  create: boolean;
  flags: string[];
  /** The command's line in the active script. For a command of an included script, it is the line of the `include`. */
  line: number;
}

export interface Vacation {
  reason: string;
  isMime: boolean;
  /** For how long the same sender gets no further reply. */
  seconds: number;
  subject: string | null;
  from: Address | null;
  addresses: string[];
  /** Replies with the same handle count as one (RFC 5230 §4.2). */
  handle: string;
}

/** A notification by email (RFC 5436). It has at least one recipient. */
export interface Notification extends Mailto {
  from: Address | null;
  importance: "high" | "normal" | "low";
}

/** The actions that a script decided on. If there are none, the message is discarded. */
export interface Actions {
  filings: Filing[];
  redirects: string[];
  rejection: string | null;
  vacation: Vacation | null;
  notifications: Notification[];
}

/** Collects the actions of one run, over all the scripts that it includes. */
export class ActionList {
  readonly #actions: Actions = { filings: [], redirects: [], rejection: null, vacation: null, notifications: [] };
  readonly #notified = new Set<string>();
  #keepsImplicitly = true;

  add(call: Call, scope: ScriptScope, line: number): void {
    const { name, tags } = call;
    const actions = this.#actions;
    if (name !== "vacation" && name !== "notify" && !tags.has("copy")) this.#keepsImplicitly = false;
    if (name === "keep" || name === "fileinto") this.#file(call, scope, line);
    else if (name === "redirect") this.#redirect(call, scope);
    else if (name === "vacation") actions.vacation = this.#vacation(call, scope);
    else if (name === "notify") this.#notify(call, scope);
    else if (name !== "discard") {
      if (actions.rejection !== null) throw new SieveError("A message can be rejected only once");
      actions.rejection = scope.string(call.values[0]);
    }
    // RFC 5429 §2.4.
    if (actions.rejection !== null && (actions.filings.length + actions.redirects.length > 0 || actions.vacation)) {
      throw new SieveError("A rejected message cannot also be filed, redirected or answered");
    }
  }

  /** Returns the actions, with the implicit keep added unless an action has cancelled it. */
  finish(scope: ScriptScope): Actions {
    if (this.#keepsImplicitly) {
      this.#actions.filings.push({
        mailbox: null,
        create: false,
        flags: scope.flagsIn(INTERNAL_FLAGS_VARIABLE),
        line: 1,
      });
    }
    return this.#actions;
  }

  /** A mailbox that is named twice gets one copy, with the later flags (RFC 5232 §3). */
  #file({ name, tags, values }: Call, scope: ScriptScope, line: number): void {
    const { filings } = this.#actions;
    const filing: Filing = {
      mailbox: name === "keep" ? null : scope.string(values[0]),
      create: tags.has("create"),
      flags: tags.has("flags") ? scope.flags(scope.strings(tags.get("flags"))) : scope.flagsIn(INTERNAL_FLAGS_VARIABLE),
      line,
    };
    if (tags.has("mailboxid")) filing.mailboxId = scope.string(tags.get("mailboxid"));
    if (tags.has("specialuse")) filing.specialUse = specialUse(scope.string(tags.get("specialuse")));
    const earlier = filings.find((other) =>
      (["mailbox", "mailboxId", "specialUse"] as const).every((key) => other[key] === filing[key]),
    );
    if (earlier) Object.assign(earlier, { flags: filing.flags, create: earlier.create || filing.create });
    else filings.push(filing);
    if (filings.length > LIMITS.mailboxes) throw new SieveError(`A message is filed at most ${LIMITS.mailboxes} times`);
  }

  #redirect({ values }: Call, scope: ScriptScope): void {
    const { redirects } = this.#actions;
    const { address } = outboundAddress(scope.parsed(values[0]));
    if (!redirects.some((other) => other.toLowerCase() === address.toLowerCase())) redirects.push(address);
    if (redirects.length > LIMITS.redirects) {
      throw new SieveError(`A message is redirected at most ${LIMITS.redirects} times`);
    }
  }

  #vacation({ tags, values }: Call, scope: ScriptScope): Vacation {
    if (this.#actions.vacation) throw new SieveError("A message can be answered only once");
    const { min, standard, max } = VACATION_DAYS;
    const seconds = tags.get("seconds") ?? Math.max(Number(tags.get("days") ?? standard), min) * SECONDS_PER_DAY;
    // The default handle is made from the unexpanded strings, so that a variable in the subject does not make every
    // reply count as a different one.
    const identity = JSON.stringify([values[0], ...["subject", "from", "mime"].map((tag) => tags.get(tag))]);
    return {
      reason: scope.string(values[0]),
      isMime: tags.has("mime"),
      seconds: Math.min(Number(seconds), max * SECONDS_PER_DAY),
      subject: tags.has("subject") ? scope.string(tags.get("subject")) : null,
      from: tags.has("from") ? outboundAddress(scope.string(tags.get("from"))) : null,
      addresses: scope.strings(tags.get("addresses")),
      handle: tags.has("handle") ? scope.string(tags.get("handle")) : identity,
    };
  }

  /** RFC 5436 §2.7: an address gets only the first notification that names it. */
  #notify({ tags, values }: Call, scope: ScriptScope): void {
    const mailto = parseMailto(scope.parsed(values[0]));
    scope.strings(tags.get("options")).forEach(notifyOption);
    const isNew = ({ address }: Address): boolean =>
      this.#notified.size < this.#notified.add(address.toLowerCase()).size;
    const notification: Notification = {
      ...mailto,
      to: mailto.to.filter(isNew),
      cc: mailto.cc.filter(isNew),
      subject: tags.has("message") ? scope.string(tags.get("message")) : mailto.subject,
      from: tags.has("from") ? outboundAddress(scope.parsed(tags.get("from"))) : null,
      importance: importanceOf(scope.string(tags.get("importance") ?? "2")),
    };
    checkCount(this.#notified.size);
    if (notification.to.length + notification.cc.length > 0) this.#actions.notifications.push(notification);
  }
}
