import type { Octets } from "../mime/types.ts";
import type { Body } from "./body.ts";
import type { Program } from "./compile.ts";

/** A message, or one MIME part of it. */
export interface Entity {
  /** The undecoded values of the fields with this lower-case name. */
  header(name: string): readonly Octets[];
  /** The parts of a multipart, or the message inside a message/rfc822. */
  children: readonly Entity[];
  /** How its text starts, with HTML as a reader sees it. Empty if it is not text. */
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

/** All that a script can ask about. */
export interface Facts {
  /** The sender is empty for a bounce. `auth` is the account's own address. */
  envelope: { from: string; to: string; auth: string };
  size: number;
  /** Milliseconds. */
  now: number;
  /** Its parts and text need only be there for a script that uses `foreverypart` or `:anychild`. */
  message: Entity;
  /** Null for a message without one. */
  body: Body | null;
  /** The items of RFC 5183 §4.1 that are known. */
  environment: ReadonlyMap<string, string>;
  /** The results of `spamtest`, 1 to 10 and 0 to 100. Null if the message was not tested. */
  spam: { score: number; percent: number } | null;
  mailboxes: {
    has(name: string): boolean;
    hasId(objectId: string): boolean;
    /** Whether any mailbox has this special-use attribute, or else the one that is named. */
    hasUse(attribute: string, name?: string): boolean;
  };
  isDuplicate(id: TrackedId): boolean;
  /** One of the account's scripts, for `include`. */
  script(name: string): Program | undefined;
  /** Hears of each action and each change of flags, by its line in the active script. */
  onAction?(line: number): void;
}
