import { PosternError } from "../../base/errors.ts";
import { normalized } from "../../mime/text/unicode.ts";
import type { Role } from "../types.ts";

export const INBOX = "INBOX";
/**
 * The namespace in which IMAP shows other accounts' mailboxes (RFC 2342). An account's own mailboxes cannot be in it.
 */
export const OTHER_USERS = "Other Users";
const MAX_NAME_OCTETS = 1000;
const MAX_DEPTH = 64;

export const STANDARD_NAMES: Readonly<Record<Role, string>> = {
  inbox: INBOX,
  drafts: "Drafts",
  sent: "Sent",
  archive: "Archive",
  junk: "Junk",
  trash: "Trash",
  snoozed: "Snoozed",
};

/** The one spelling of a name: NFC, INBOX in upper case, and no "/" at the end (RFC 3501 §6.3.3). */
export function canonicalName(name: string): string {
  return normalized(name)
    .replace(/\/$/, "")
    .replace(/^inbox(?=\/|$)/i, INBOX);
}

/** Why no mailbox can have this canonical name, or null if one can. */
export function nameFault(name: string): string | null {
  const levels = name.split("/");
  if (levels.includes("")) return "A mailbox name cannot be empty, start with / or contain //";
  // RFC 9051 §5.1.
  if (/[\p{Cc}\p{Cs}\u2028\u2029]/u.test(name)) return "A mailbox name cannot contain control characters";
  if (Buffer.byteLength(name) > MAX_NAME_OCTETS) return `A mailbox name can be at most ${MAX_NAME_OCTETS} bytes long`;
  if (levels.length > MAX_DEPTH) return `Mailboxes can be nested at most ${MAX_DEPTH} deep`;
  return null;
}

export function validName(name: string): string {
  const canonical = canonicalName(name);
  const fault = nameFault(canonical);
  if (fault) throw new PosternError("invalid", fault);
  return canonical;
}

export function validOwnName(name: string): string {
  const valid = validName(name);
  if (isWithin(valid, OTHER_USERS)) throw new PosternError("invalid", `"${OTHER_USERS}" is kept for shared mailboxes`);
  return valid;
}

/** Returns the names of the ancestors from the top down: "a" and "a/b" for "a/b/c". */
export function ancestorsOf(name: string): string[] {
  const levels = name.split("/");
  return levels.slice(1).map((_, depth) => levels.slice(0, depth + 1).join("/"));
}

export function isWithin(name: string, root: string): boolean {
  return name === root || name.startsWith(`${root}/`);
}
