import type { Actor } from "../../accounts/audit/api.ts";
import type { Problem } from "../../sieve/compiler/compile.ts";
import type { AccountId } from "../../store/types.ts";

export type { Problem };

export interface ScriptInfo {
  name: string;
  active: boolean;
}

/** The active script's latest run-time error. The message was kept. Saving the script clears this. */
export interface ScriptFailure extends Problem {
  /** Milliseconds since the epoch. */
  at: number;
}

/** Text is compared without regard to case, and none of its characters is special. */
export type Comparison = "contains" | "is" | "starts-with" | "ends-with";

export type Condition =
  /** `recipient` is To or Cc. With `contains` a name matches too; the other comparisons are of the address alone. */
  | {
      field: "from" | "to" | "cc" | "recipient" | "subject" | "list";
      comparison: Comparison;
      text: string;
      not: boolean;
    }
  | { field: "header"; name: string; comparison: Comparison; text: string; not: boolean }
  /** Tests whether the body's text contains `text`. */
  | { field: "body"; text: string; not: boolean }
  | { field: "size"; comparison: "over" | "under"; octets: number };

export type RuleAction =
  /** `mailbox` is a full name, and is created if it is missing. A move to INBOX also overrules the junk filter. */
  | { kind: "move" | "copy"; mailbox: string }
  | { kind: "mark-read" | "flag" | "discard" }
  | { kind: "label"; keyword: string }
  | { kind: "redirect"; address: string; keepCopy: boolean }
  /** It must be the rule's only action. Such rules run before all others, and always stop. */
  | { kind: "reject"; reason: string };

export interface Rule {
  name: string;
  enabled: boolean;
  match: "all" | "any";
  /** With no conditions, the rule matches every message. */
  conditions: Condition[];
  /** At least one. */
  actions: RuleAction[];
  /** Whether a message that matches skips the later rules. */
  stop: boolean;
}

export interface OutOfOffice {
  enabled: boolean;
  /** If this is empty, the subject is "Auto: " followed by the original's. */
  subject: string;
  /** Plain text. It may be empty only while the reply is off. */
  text: string;
  /** Milliseconds since the epoch, or null for no bound. `until` is exclusive. */
  from: number | null;
  until: number | null;
  /** A sender is answered once in this many days, 1 to 365. */
  days: number;
}

export interface Filters {
  rules: Rule[];
  outOfOffice: OutOfOffice;
}

export interface FilterState extends Filters {
  /**
   * `generated`: these rules and this reply are what runs.
   *
   * `hand-written`: the active script was written or edited elsewhere, and these are not in force.
   *
   * `none`: no script is active, so these are not in force either. Saving turns them on.
   */
  inForce: "generated" | "hand-written" | "none";
  /** The active script's name. */
  script: string | null;
  failure: ScriptFailure | null;
}

/** One account's Sieve scripts, of which at most one is active. Each method throws `not-found` for an unknown name. */
export interface AccountRules {
  list(): Promise<ScriptInfo[]>;
  get(name: string): Promise<string>;
  /** Returns the script's errors, with their lines. */
  check(source: string): Problem[];
  /** Throws `invalid` for a bad name, `too-big`, and `limit` for one script too many. */
  checkSpace(name: string, size: number): Promise<void>;
  /**
   * Stores the script and returns an empty list, or returns its errors and stores nothing. Throws as `checkSpace` does.
   */
  put(name: string, source: string): Promise<Problem[]>;
  /** Null turns filtering off. */
  activate(name: string | null): Promise<void>;
  /** Throws `already-exists`. */
  rename(from: string, to: string): Promise<void>;
  /** Throws `not-allowed` for the active script. */
  delete(name: string): Promise<void>;

  filters(): Promise<FilterState>;
  /**
   * Replaces the parts that are given, and makes the generated script the active one. It checks its input, which may come
   * straight from a browser, and throws `invalid`. While a hand-written script is active it throws `not-allowed`, unless
   * `takeOver` is set: that script is then kept, but no longer active.
   */
  saveFilters(change: Partial<Filters>, options?: { takeOver?: boolean }): Promise<FilterState>;
}

export interface Rules {
  /** The audit log attributes changes to `actor`, or else to the current request or command. */
  account(id: AccountId, actor?: Actor): AccountRules;
}
