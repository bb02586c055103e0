import { PosternError } from "../../base/errors.ts";

const MAX_KEYWORD_LENGTH = 255;
export const MAX_KEYWORDS_PER_MAILBOX = 1000;
export const MAX_KEYWORDS_LENGTH = 8192;
const NONE: readonly string[] = Object.freeze([]);

/** Throws unless the keyword is an IMAP atom (RFC 9051 §9), which is the only form that IMAP can report. */
export function checkKeyword(keyword: string): void {
  if (!/^[!-~]+$/.test(keyword) || /[(){%*"\\\]]/.test(keyword)) {
    throw new PosternError("invalid", 'A keyword is printable ASCII without spaces or any of ( ) { % * " \\ ]');
  }
  if (keyword.length > MAX_KEYWORD_LENGTH) {
    throw new PosternError("limit", `A keyword can be at most ${MAX_KEYWORD_LENGTH} characters long`);
  }
}

/** Returns keywords as an entry stores them: sorted and separated by spaces, so that equal sets give equal strings. */
export function joinKeywords(keywords: Iterable<string>): string {
  const joined = [...new Set(keywords)].sort().join(" ");
  if (joined.length > MAX_KEYWORDS_LENGTH) {
    throw new PosternError(
      "limit",
      `A message's keywords can be at most ${MAX_KEYWORDS_LENGTH} characters long together`,
    );
  }
  return joined;
}

export function splitKeywords(joined: string): readonly string[] {
  return joined === "" ? NONE : joined.split(" ");
}

/** Whether the mailbox's `known` keywords together with `used` reach the limit. */
export function isFullWith(known: readonly string[], used: readonly string[]): boolean {
  return (
    known.length + used.length >= MAX_KEYWORDS_PER_MAILBOX &&
    new Set([...known, ...used]).size >= MAX_KEYWORDS_PER_MAILBOX
  );
}

/** Returns the mailbox's `known` keywords with `used` added. It throws if they would exceed the limit. */
export function withKeywords(known: readonly string[], used: readonly string[]): readonly string[] {
  if (used.length === 0) return known;
  const all = [...new Set([...known, ...used])];
  if (all.length > MAX_KEYWORDS_PER_MAILBOX) {
    throw new PosternError("limit", `A mailbox can have at most ${MAX_KEYWORDS_PER_MAILBOX} different keywords`);
  }
  return all;
}
