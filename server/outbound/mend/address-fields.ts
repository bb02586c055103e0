import { remoteAddress } from "../../address/remote.ts";
import { decodeAddresses, parseAddressList } from "../../mime/addresses/parse.ts";
import { writtenDomains } from "../../mime/addresses/written-domains.ts";
import { decodeHeader } from "../../mime/header/fields.ts";
import { formatMailbox, formatPhrase } from "../../mime/header/write-fields.ts";
import { isAsciiText } from "../../mime/text/unicode.ts";
import type { Address, Octets, RawAddress } from "../../mime/types.ts";
import { hasBrokenWords } from "./encoded-words.ts";
import { outlineOf } from "./outline.ts";

const ATOM = /[\w!#$%&'*+\-/=?^`{|}~\x80-\xff]+/.source;
const ADDR_SPEC = `${ATOM}(?:\\.${ATOM})*@(?:${ATOM}(?:\\.${ATOM})*|\\[[^[\\]]+\\])`;
const PHRASE = /[\w!#$%&'*+\-/=?^`{|}~\x80-\xff \t]/.source;
const MAILBOX = new RegExp(`^(?:${ADDR_SPEC}|${PHRASE}*<${ADDR_SPEC}>)$`);
const GROUP = new RegExp(`(^|,)${PHRASE}+:([^;]{0,65536});`, "g");

/** Whether a value follows RFC 5322 §3.4, without the obsolete forms, and RFC 2047 §5. */
export function isValidAddressList(value: Octets): boolean {
  const outline = outlineOf(value, (quoted) => quoted.includes("=?") && quoted.includes("?=")).replace(
    GROUP,
    (_, comma: string, members: string) => comma + (members.trim() || "no@members"),
  );
  return (
    outline.split(",").every((entry) => MAILBOX.test(entry.replace(/^[ \t]+/, "").trimEnd())) && !hasBrokenWords(value)
  );
}

/**
 * Rewrites an address list in valid form, adding `domain` to each bare user name (RFC 6409 §4.2). The result is ASCII
 * except for international local parts. Returns null if an address cannot be parsed, and so would be lost.
 */
export function rewriteAddressList(value: Octets, domain?: string): string | null {
  const list = parseAddressList(value);
  const found = decodeAddresses(list).filter(({ address }) => address.includes("@"));
  if (writtenDomains(value).length > found.length) return null;

  const write = (members: RawAddress[]): string[] =>
    decodeAddresses(members).map((person) => formatEntry(person, domain));
  const entries = list.flatMap((entry) => {
    if (!("group" in entry)) return write([entry]);
    const members = write(entry.members.filter(({ local }) => local !== ""));
    return formatGroup(decodeHeader(entry.group) || "undisclosed-recipients", members);
  });
  return entries.join(", ");
}

/** The address with its domain in A-labels, and without a final dot. */
export function asDeliverable(address: string): string {
  const trimmed = address.replace(/\.$/, "");
  return isAsciiText(trimmed) ? trimmed : (remoteAddress(trimmed)?.path ?? trimmed);
}

/** A name without an address becomes an empty group, the only form that RFC 5322 has for it. */
function formatEntry({ name, address }: Address, domain: string | undefined): string {
  if (address === "" || /^undisclosed[^@]*$/i.test(address)) return formatGroup(name || address, []);
  const whole = address.includes("@") || !domain ? address : `${address}@${domain}`;
  return formatMailbox({ name, address: asDeliverable(whole) });
}

function formatGroup(name: string, members: readonly string[]): string {
  const phrase = formatPhrase(name);
  // RFC 2047 §5 wants a space between an encoded word and the colon.
  return `${phrase}${phrase.endsWith("?=") ? " " : ""}:${members.map((member) => ` ${member}`).join(",")};`;
}
