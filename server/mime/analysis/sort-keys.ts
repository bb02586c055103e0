import { decodeOctets } from "../encoding/charset.ts";
import { decodeHeader } from "../header/fields.ts";
import { SUMMARY_LIMITS } from "../limits.ts";
import { isAsciiText, oneLine, storable, truncate } from "../text/unicode.ts";
import type { Envelope, RawAddressList, SortKeys } from "../types.ts";

/** Computes the SORT keys of RFC 5256 §3 and RFC 5957 §3. */
export function sortKeys(envelope: Envelope, baseSubject: string): SortKeys {
  return {
    subject: sortKey(baseSubject),
    from: sortKey(firstMailbox(envelope.from)),
    to: sortKey(firstMailbox(envelope.to)),
    cc: sortKey(firstMailbox(envelope.cc)),
    displayFrom: sortKey(firstDisplayName(envelope.from)),
    displayTo: sortKey(firstDisplayName(envelope.to)),
  };
}

/** i;unicode-casemap (RFC 5051 §2): each character in title case, then decomposed. */
export function casemap(text: string): string {
  if (isAsciiText(text)) return text.toUpperCase();
  return Array.from(text, (character) => titleCase(character).normalize("NFKD")).join("");
}

function sortKey(text: string): string {
  if (text === "") return "";
  return truncate(casemap(storable(truncate(text, SUMMARY_LIMITS.sortKey))), SUMMARY_LIMITS.sortKey);
}

/**
 * Unicode's simple title-case mapping, which never expands a character. It equals upper case except for four digraphs.
 */
function titleCase(character: string): string {
  const digraph = "ǄǅǆǇǈǉǊǋǌǱǲǳ".indexOf(character);
  if (digraph >= 0) return "ǅǈǋǲ".charAt(Math.floor(digraph / 3));
  const upper = character.toUpperCase();
  return upper.length === character.length ? upper : character;
}

/** In an IMAP envelope a group starts with an address whose mailbox is the group's name. */
function firstMailbox(list: RawAddressList | undefined): string {
  const first = list?.[0];
  if (first === undefined) return "";
  return decodeOctets("group" in first ? first.group : first.local);
}

function firstDisplayName(list: RawAddressList | undefined): string {
  const first = list?.[0];
  if (first === undefined) return "";
  if ("group" in first) return decodeHeader(first.group);
  return (
    oneLine(decodeHeader(first.name ?? "")) ||
    decodeOctets(first.domain ? `${first.local}@${first.domain}` : first.local)
  );
}
