import { decodeOctets } from "../encoding/charset.ts";
import { ENCODED_WORD, transcodeField } from "../encoding/encoded-words.ts";
import { decodeHeader, unfold } from "../header/fields.ts";
import { Scanner } from "../header/scanner.ts";
import { MAX_ADDRESSES } from "../limits.ts";
import { oneLine, storable } from "../text/unicode.ts";
import type { Address, Octets, RawAddress, RawAddressList, RawGroup } from "../types.ts";
import { findMailboxes, nameIn } from "./salvage.ts";
import { writtenDomains } from "./written-domains.ts";

/** Atoms and dots in any order, with the 8-bit bytes of RFC 6532 §3.2. */
const DOT_ATOM = /[\w!#$%&'*+\-/=?^`{|}~.\x80-\xff]+/y;
/** Senders leave commas and other specials unescaped in encoded words. */
const WORD_IN_PHRASE = /=\?[\w-]{1,40}\?[bq]\?[^?\s<>]*\?=(?=[\s<]|$)/iy;
const DOMAIN_LITERAL = /\[[^[\]]*\]/y;
/** A display name that needed quotes and has none, such as an address or "Ada [Sales]". */
const UNQUOTED_NAME = /[^<>,;:"]+(?=<[^<>@\s]+@[^<>@\s]+>)/y;
/** A display name whose quote never closes. */
const HALF_QUOTED_NAME = /[^<>]+(?=<[^<>@\s]+@[^<>@\s]+>)/y;
/**
 * Longer text is not read again after a syntax error. If parsing resumed inside a long comment, each following address
 * would scan the comment again, which takes quadratic time.
 */
const MAX_REREAD_LENGTH = 998;
/** How many malformed entries of a field are salvaged. Real fields have few, and salvaging thousands would be slow. */
const MAX_SALVAGED_ENTRIES = 50;
const MAX_COMMAS_IN_NAME = 3;
const ADDRESS_SCHEME = /(?:^| )(?:mailto|smtp)$/i;
const NEEDS_QUOTES = /[\s"(),:;<>@[\\\]]/;

/**
 * Parses an address list (RFC 5322 §3.4, with the obsolete forms of §4.4). After a syntax error it keeps what it can
 * read and resumes at the next comma. `charset` is the `headerCharset` of the part that the value comes from.
 */
export function parseAddressList(value: Octets, charset?: string): RawAddressList {
  const list = readList(value, true);
  if (charset === undefined) return list;
  // In Japanese and Chinese charsets, a character's second byte may look like a backslash or an "@", so the text is
  // decoded and parsed again. That result is used only if it has no new domain, because the sender checks read the raw
  // bytes and would not have checked such a domain.
  const decoded = readList(transcodeField(value, charset), true);
  const seen = new Set([...mailboxesOf(list).map(({ domain }) => domain), ...writtenDomains(value), ""]);
  return mailboxesOf(decoded).every(({ domain }) => seen.has(domain)) ? decoded : list;
}

function mailboxesOf(list: RawAddressList): RawAddress[] {
  return list.flatMap((entry) => ("group" in entry ? entry.members : entry));
}

function readList(value: Octets, mayDecode: boolean): RawAddressList {
  const input = new Scanner(value);
  // A comment that opens the field and never closes would hide all of it.
  if (input.overran && value.length <= MAX_REREAD_LENGTH) return findMailboxes(value);
  const list: RawAddressList = [];
  let group: RawGroup | null = null;
  let salvaged = 0;
  for (let count = 0; !input.done && count < MAX_ADDRESSES; ) {
    input.comment = "";
    // A ">" is left over where a comma or semicolon stood inside the brackets.
    if (input.take(",") || input.take(">")) continue;
    if (input.take(";")) {
      group = null;
      // Relays add their domain to what they take for a local user: "undisclosed-recipients:;@example.org".
      if (input.peek() === "@") input.skipTo(",");
      continue;
    }
    count++;
    const start = input.at;
    const name = phrase(input);
    if (group === null && !ADDRESS_SCHEME.test(name) && input.take(":")) {
      group = { group: name, members: [] };
      list.push(group);
      continue;
    }
    const strict = mailbox(input, start, name);
    const readUpTo = input.at;
    input.skipTo(",;");
    const written = value.slice(start, input.at);
    const isValid = strict.domain !== "" && input.at === readUpTo && !strict.domain.endsWith("?=");
    const maySalvage = !isValid && written.length <= MAX_REREAD_LENGTH && salvaged++ < MAX_SALVAGED_ENTRIES;
    const found = maySalvage ? salvage(written, strict, value.slice(readUpTo, input.at), mayDecode) : [strict];
    count += found.length - 1;
    // In "root, ada@x (Ada)" the name comes from a comment, so the word before the comma cannot be a part of it.
    const mayJoinName = !isValid || written.includes("<") || !strict.name;
    for (const address of found) addMailbox(group?.members ?? list, withoutStrayMarks(address), mayJoinName);
  }
  return list;
}

/**
 * Recovers the mailboxes from a malformed entry. `strict` is what the strict parser read, and `rest` what it skipped.
 */
function salvage(written: Octets, strict: RawAddress, rest: Octets, mayDecode: boolean): RawAddress[] {
  // Some programs encode the whole field, address and all, which RFC 2047 §5 forbids.
  if (mayDecode && written.includes("=?") && !written.replace(ENCODED_WORD, "").includes("@")) {
    const decoded = Buffer.from(oneLine(decodeHeader(written))).toString("latin1");
    const found = mailboxesOf(readList(decoded, false)).filter(({ domain }) => domain !== "");
    if (found.length > 0) return found;
  }
  if (strict.domain !== "" && !rest.includes("@")) return [strict.name ? strict : named(nameIn(rest), strict)];
  const found = findMailboxes(written);
  return found.length > 0 ? found : [strict];
}

/**
 * Appends a mailbox to the list, repairing a name with an unquoted comma. In `Lind, Ada <a@x>`, "Lind" was first read
 * as an entry without a domain. That entry is removed and becomes the start of the name.
 */
function addMailbox(list: RawAddressList, address: RawAddress, mayJoinName: boolean): void {
  const { name = "" } = address;
  let fullName = name;
  for (let taken = 0; mayJoinName && address.domain !== "" && taken < MAX_COMMAS_IN_NAME; taken++) {
    const last = list.at(-1);
    if (!last || "group" in last || last.domain !== "" || (last.local !== "" && last.name)) break;
    const words = last.name ?? last.local;
    // "Root, a@x" and "root, Ada <a@x>" name a local user first.
    const isLocalUser = last.local !== "" && (name === "" || (/^[a-z0-9._-]+$/.test(words) && !/^[a-z]/.test(name)));
    if (words === "" || isLocalUser) break;
    fullName = fullName === "" ? words : `${words}, ${fullName}`;
    list.pop();
  }
  list.push(fullName === name ? address : { ...address, name: fullName });
}

/** Removes the single quotes that Outlook puts around an address, or a full stop left over from a sentence. */
function withoutStrayMarks(address: RawAddress): RawAddress {
  const { local, domain } = address;
  if (!domain.endsWith("'") && !domain.endsWith(".")) return address;
  const isQuoted = domain.endsWith("'") && local.startsWith("'");
  return { ...address, local: isQuoted ? local.slice(1) : local, domain: domain.slice(0, -1) };
}

/** Flattens groups and decodes display names. Encoded words must be decoded only after parsing (RFC 2047 §6.2). */
export function decodeAddresses(list: RawAddressList | undefined): Address[] {
  const addresses: Address[] = [];
  for (const entry of list ?? []) {
    for (const raw of "group" in entry ? entry.members : [entry]) {
      const name = raw.name ? oneLine(decodeHeader(raw.name)) : "";
      const address = addressText(raw);
      if (name !== "" || address !== "") addresses.push({ name, address });
    }
  }
  return addresses;
}

/** Parses and decodes a field's value. */
export function parseAddresses(value: Octets): Address[] {
  return decodeAddresses(parseAddressList(value));
}

function addressText({ local, domain }: RawAddress): string {
  const text = decodeOctets(local);
  const quoted = NEEDS_QUOTES.test(text) ? `"${text.replace(/["\\]/g, "\\$&")}"` : text;
  return storable(domain === "" ? quoted : `${quoted}@${decodeOctets(domain)}`).replace(/\p{Cc}/gu, "");
}

/** Reads the mailbox that starts at `start`. The scanner has already consumed its leading phrase, `name`. */
function mailbox(input: Scanner, start: number, name: Octets): RawAddress {
  if (input.take("<")) return named(name, angleAddress(input));
  const isOnlyPhrase = input.peek() !== "@";
  const unquoted = input.overran ? HALF_QUOTED_NAME : UNQUOTED_NAME;
  const isShort = input.at - start <= MAX_REREAD_LENGTH;
  input.at = start;
  const written = isShort ? input.match(unquoted) : "";
  const unquotedName = written === "" ? "" : unfold(written.replace(/\\?"/g, ""));
  if (written !== "" && input.take("<")) {
    const address = angleAddress(input);
    return named(unquotedName === `${address.local}@${address.domain}` ? "" : unquotedName, address);
  }
  input.comment = "";
  const isQuoted = input.peek() === '"';
  const local = dotted(input);
  if (input.take("@")) {
    const host = domain(input);
    return named(input.comment, { local, domain: host });
  }
  // A lone word is a local user. Several words, or a quoted one, are a name without an address.
  if (isOnlyPhrase && !isQuoted && local === name) return named(input.comment, { local, domain: "" });
  return named(name, { local: "", domain: "" });
}

function named(name: Octets, address: RawAddress): RawAddress {
  return name === "" ? address : { name, ...address };
}

function angleAddress(input: Scanner): RawAddress {
  const route = input.peek() === "@" ? sourceRoute(input) : "";
  const local = dotted(input);
  const host = input.take("@") ? domain(input) : "";
  // In "<a@b@example.org>" it is unclear which host is meant. The domain is left empty, so that no reply is
  // misdirected.
  const address = { local, domain: input.peek() === "@" ? "" : host };
  input.take(">");
  return route === "" ? address : { route, ...address };
}

function sourceRoute(input: Scanner): Octets {
  const hops: Octets[] = [];
  while (input.take("@")) {
    hops.push(`@${domain(input)}`);
    while (input.peek() === ",") input.skipOne();
  }
  return input.take(":") ? hops.join(",") : "";
}

function phrase(input: Scanner): Octets {
  const words: Octets[] = [];
  for (;;) {
    const word = input.quoted() ?? (input.match(WORD_IN_PHRASE) || input.match(DOT_ATOM) || null);
    if (word === null) return words.join(" ");
    if (word !== "") words.push(word);
  }
}

/** Reads words joined by dots. The obsolete syntax allows white space and comments around the dots. */
function dotted(input: Scanner): Octets {
  let text = "";
  for (;;) {
    const word = input.quoted() ?? input.match(DOT_ATOM);
    text += word;
    if (!word.endsWith(".") && input.peek() !== ".") return text;
  }
}

function domain(input: Scanner): Octets {
  return input.match(DOMAIN_LITERAL) || dotted(input);
}
