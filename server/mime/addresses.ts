import { decodeOctets } from "./charset.ts";
import { decodeHeader, unfold } from "./header.ts";
import { MAX_ADDRESSES } from "./limits.ts";
import { Scanner } from "./scanner.ts";
import type { Address, Octets, RawAddress, RawAddressList, RawGroup } from "./types.ts";
import { oneLine, storable } from "./unicode.ts";

/** Atoms and dots in any order, with the 8-bit bytes of RFC 6532 §3.2. */
const DOT_ATOM = /[\w!#$%&'*+\-/=?^`{|}~.\x80-\xff]+/y;
/** Senders leave commas and other specials unescaped in encoded words. */
const ENCODED_WORD = /=\?[\w-]{1,40}\?[bq]\?[^?\s<>]*\?=(?=[\s<]|$)/iy;
const DOMAIN_LITERAL = /\[[^[\]]*\]/y;
/** A display name that needed quotes and has none, such as an address or "Ada [Sales]". */
const UNQUOTED_NAME = /[^<>,;:"]+(?=<[^<>@\s]+@[^<>@\s]+>)/y;
/** A display name whose quote never closes. */
const HALF_QUOTED_NAME = /[^<>]+(?=<[^<>@\s]+@[^<>@\s]+>)/y;
/** Resuming inside a long comment, which the next address then scans again, would take quadratic time. */
const MAX_REREAD_LENGTH = 998;
const NEEDS_QUOTES = /[\s"(),:;<>@[\\\]]/;

/** RFC 5322 §3.4 with the obsolete forms of §4.4. After a fault it keeps what it has read and resumes at the next comma. */
export function parseAddressList(value: Octets): RawAddressList {
  const input = new Scanner(value);
  const list: RawAddressList = [];
  let group: RawGroup | null = null;
  for (let count = 0; !input.done && count < MAX_ADDRESSES; ) {
    input.comment = "";
    if (input.take(",")) continue;
    if (input.take(";")) {
      group = null;
      // Relays add their domain to what they take for a local user: "undisclosed-recipients:;@example.org".
      if (input.peek() === "@") input.skipTo(",");
      continue;
    }
    count++;
    const start = input.at;
    const name = phrase(input);
    if (group === null && input.take(":")) {
      group = { group: name, members: [] };
      list.push(group);
      continue;
    }
    (group?.members ?? list).push(mailbox(input, start, name));
    input.skipTo(",;");
  }
  return list;
}

/** The addresses of a list with groups opened up and names decoded. Names are decoded last (RFC 2047 §6.2). */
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

/** The mailbox that starts at `start`, whose leading phrase `name` has been read. */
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
  // In "<a@b@example.org>" there is no telling which host is meant, and mail to the first would go astray.
  const address = { local, domain: input.peek() === "@" ? "" : host };
  if (!input.take(">")) {
    input.skipTo(">,");
    input.take(">");
  }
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
    const word = input.quoted() ?? (input.match(ENCODED_WORD) || input.match(DOT_ATOM) || null);
    if (word === null) return words.join(" ");
    if (word !== "") words.push(word);
  }
}

/** Words joined by dots, around which the obsolete syntax allows space and comments. */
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
