/** Finds the addresses in one entry of an address list that breaks the grammar (RFC 7103 §7.1). */
import type { Octets, RawAddress } from "../types.ts";

/** An address anywhere in text. "a@b@c" does not match, since its host is unclear, unless both hosts are the same. */
const ADDRESS =
  /(?<![\w!#$%&*+\-/=?^`{|}~.@\x80-\xff])(?:(?:mailto|smtp):|')?([\w\x80-\xff][\w!#$%&'*+\-/=?^`{|}~.\x80-\xff]*)@([\w\x80-\xff-]+(?:\.[\w\x80-\xff-]+)*)(?:@\2)?(?![\w\x80-\xff-]|\.?@|\.[\w\x80-\xff-])'?/gi;
const QUOTES_AND_COMMENTS = /"(?:[^"\\]|\\.)*"|\([^()]*\)/g;
/** The form "ada at example.org (Ada)", which Mailman's archives use. */
const SPELT_OUT = /^([\w.+=-]+) at ([\w-]+(?:\.[\w-]+)+) \((.*)\)\s*$/;

export function findMailboxes(entry: Octets): RawAddress[] {
  const [, local, domain = "", name = ""] = SPELT_OUT.exec(entry) ?? [];
  if (local !== undefined) return [{ name, local, domain }];
  if (!entry.includes("@")) return [];

  const unquoted = entry.replace(QUOTES_AND_COMMENTS, (text) => " ".repeat(text.length));
  let matches = [...unquoted.matchAll(ADDRESS)];
  // An address in quotes or in a comment counts only if nothing else in the entry looks like an address.
  if (!/@|<\s*[^\s>]/.test(unquoted)) matches = [...entry.matchAll(ADDRESS)];
  matches = matches.filter((match) => !followsHalfAnAddress(entry, match));
  // In "Ada@Home ada@example.org" the first is a name.
  if (matches.some((match) => match[2]?.includes("."))) matches = matches.filter((match) => match[2]?.includes("."));

  const found: RawAddress[] = [];
  let at = 0;
  for (const match of matches) {
    const [whole, local = "", domain = ""] = match;
    const name = nameIn(entry.slice(at, match.index));
    at = match.index + whole.length;
    const isRepeat = found.some(
      (each) => `${each.local}@${each.domain}`.toLowerCase() === `${local}@${domain}`.toLowerCase(),
    );
    if (!isRepeat) found.push(name === "" ? { local, domain } : { name, local, domain });
  }
  const [only] = found;
  const nameAfter = nameIn(entry.slice(at));
  return only && found.length === 1 && !only.name && nameAfter !== "" ? [{ name: nameAfter, ...only }] : found;
}

/**
 * Extracts a display name from stray punctuation, or returns "". For "Ada <Ada <a@x>>" it returns only the first "Ada".
 */
export function nameIn(text: Octets): Octets {
  const words = text
    .split(/[<>]/)
    .map((piece) => piece.replace(/\\(?=")|"/g, "").replace(/^[ \t(),:[\]'-]+|[ \t(,:['-]+$/g, ""));
  const name = words.find((piece) => /[a-z0-9\x80-\xff]/i.test(piece)) ?? "";
  return name.includes("(") ? name : name.replace(/\)$/, "");
}

/**
 * Whether a match may be only the second half of an address. In "<ada lind@x>" the space may be a typo for a dot, and
 * mail to "lind@x" would reach the wrong person.
 */
function followsHalfAnAddress(entry: Octets, match: RegExpExecArray): boolean {
  const [, first] = /<\s*([^<>@\s])[^<>@]*\s$/.exec(entry.slice(0, match.index)) ?? [];
  return first !== undefined && (/[a-z]/.test(first) || /^[A-Z]/.test(match[0]));
}
