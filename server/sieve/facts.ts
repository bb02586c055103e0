import type { Octets } from "../mime/types.ts";
import type { Body } from "./body.ts";
import type { Program } from "./compiler/compile.ts";

/** A message, or one MIME part of it. */
export interface Entity {
  /** The undecoded values of the fields with this lower-case name. */
  header(name: string): readonly Octets[];
  /** The parts of a multipart, or the message inside a message/rfc822. */
  children: readonly Entity[];
  /** The start of its text, with HTML reduced to visible text. It is empty for other types than text. */
  text: string;
}

/** What a `duplicate` test asks about (RFC 7352). */
export interface TrackedId {
  /** The unique ID together with its handle. */
  key: string;
  seconds: number;
  /** For `:last`: the time runs from the latest message with this ID, and not from the first. */
  renews: boolean;
}

/**
 * Everything that a running script can ask about the message and the account. The caller supplies it, so that the
 * interpreter needs no I/O.
 */
export interface Facts {
  /** The sender is empty for a bounce. `auth` is the account's own address. */
  envelope: { from: string; to: string; auth: string };
  size: number;
  /** The current time, in milliseconds since 1970. */
  now: number;
  /** The message. Its `children` and `text` are needed only for a script that uses `foreverypart` or `:anychild`. */
  message: Entity;
  /** Null for a message without a body. */
  body: Body | null;
  /** The items of RFC 5183 §4.1 that are known. */
  environment: ReadonlyMap<string, string>;
  /** The results of `spamtest`, 1 to 10 and 0 to 100. Null if the message was not tested. */
  spam: { score: number; percent: number } | null;
  mailboxes: {
    has(name: string): boolean;
    hasId(objectId: string): boolean;
    /** Whether the mailbox `name` has this special-use attribute or, without a name, whether any mailbox has it. */
    hasUse(attribute: string, name?: string): boolean;
  };
  isDuplicate(id: TrackedId): boolean;
  /** Returns one of the account's scripts by name, for `include`. */
  script(name: string): Program | undefined;
  /** Called for each action and each change of flags, with its line in the active script. */
  onAction?(line: number): void;
}
