import type { Role } from "../../store/types.ts";
import type { Problem } from "../api.ts";
import type { ImportBody } from "./body.ts";

/**
 * The mailbox that imported mail goes to. `path` leads down from the mailbox with `role`, or from the top level if
 * `role` is null. With no role and an empty path, the source does not say where the mail belongs.
 */
export interface SourceFolder {
  role: Role | null;
  path: readonly string[];
  subscribed?: boolean;
  /** Set if the folder is one in which Gmail repeats mail from its other folders. */
  view?: GmailView;
}

export type GmailView = "all" | "important" | "starred";

export interface FlagsAndKeywords {
  flags: number;
  keywords: readonly string[];
}

export interface FoundMessage extends FlagsAndKeywords {
  kind: "message";
  where: string;
  places: readonly SourceFolder[];
  receivedAt: number | undefined;
  /** The message, or only its SHA-256 if an earlier run has already stored it. */
  body: ImportBody | { sha256: Buffer };
  /**
   * Copies of a message are counted separately in each scope, so the same message in two scopes is imported once.
   * Takeout's files are such scopes, because they repeat a message for each of its labels.
   */
  scope?: string;
  /** A permanent identifier of the message in its source, such as its server, mailbox, UIDVALIDITY and UID. */
  origin?: string;
  /** What is missing from it or damaged, and what to do about that. It is imported all the same. */
  damage?: string;
}

export type SourceItem =
  | FoundMessage
  | { kind: "mailbox"; place: SourceFolder }
  | { kind: "deleted" }
  | { kind: "not-mail"; count: number }
  | ({ kind: "problem" } & Problem);

/** What a running import provides to its source. */
export interface ImportSession {
  readonly maxMessageSize: number;
  readonly signal: AbortSignal;
  /** Reports progress: a further `share` of the whole import (from 0 to 1) has been read. */
  advance(share: number): void;
  /** Returns, for each origin, the SHA-256 of the message imported from it, or null if the account does not have it. */
  recall(origins: readonly string[]): Promise<(Buffer | null)[]>;
}

export type ImportSource = (reading: ImportSession) => AsyncIterable<SourceItem>;

export function lost(where: string, reason: string): SourceItem {
  return { kind: "problem", where, reason, lost: true };
}

export function remark(where: string, reason: string): SourceItem {
  return { kind: "problem", where, reason, lost: false };
}
