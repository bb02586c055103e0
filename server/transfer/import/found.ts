import type { Role } from "../../store/types.ts";
import type { Problem } from "../api.ts";
import type { Body } from "./body.ts";

/** A mailbox: `path` leads down from the one with `role`, or from the top. Neither means that the source does not say. */
export interface SourceFolder {
  role: Role | null;
  path: readonly string[];
  subscribed?: boolean;
  /** The folder is one of those in which Gmail shows again what lies in its other folders. */
  view?: GmailView;
}

export type GmailView = "all" | "important" | "starred";

export interface State {
  flags: number;
  keywords: readonly string[];
}

export interface FoundMessage extends State {
  kind: "message";
  where: string;
  places: readonly SourceFolder[];
  receivedAt: number | undefined;
  /** The SHA-256 stands in for a message that was fetched on an earlier run. */
  body: Body | { sha256: Buffer };
  /** Equal messages are true duplicates only within one scope. */
  scope?: string;
  /** What the message is called on another server, for good. */
  origin?: string;
  /** What is missing from it or damaged, and what to do about that. It is imported all the same. */
  damage?: string;
}

export type Found =
  | FoundMessage
  | { kind: "mailbox"; place: SourceFolder }
  | { kind: "deleted" }
  | { kind: "not-mail"; count: number }
  | ({ kind: "problem" } & Problem);

/** What an import lends to its source. */
export interface Reading {
  readonly maxMessageSize: number;
  readonly signal: AbortSignal;
  /** Says that this much more of the whole, which is 1, has been read. */
  advance(share: number): void;
  /** The SHA-256 of each of these origins whose message the account still has. */
  recall(origins: readonly string[]): Promise<(Buffer | null)[]>;
}

export type Source = (reading: Reading) => AsyncIterable<Found>;

export function lost(where: string, reason: string): Found {
  return { kind: "problem", where, reason, lost: true };
}

export function remark(where: string, reason: string): Found {
  return { kind: "problem", where, reason, lost: false };
}
