import { isIP } from "node:net";
import { domainToASCII, domainToUnicode } from "node:url";
import { PosternError } from "../base/errors.ts";
import { normalized } from "../mime/text/unicode.ts";

/** The longest local part and the longest address, in octets (RFC 5321 §4.5.3.1). */
const MAX_LOCAL_PART = 64;
const MAX_ADDRESS = 254;
/** The longest domain that is converted to ASCII. It exceeds DNS's 253 because normalising can merge characters. */
export const MAX_WRITTEN_DOMAIN = 1000;

/** An atom of RFC 5321's Dot-string. RFC 6531 §3.3 allows all non-ASCII characters, but only visible ones pass here. */
const ATOM = /(?:[a-z0-9!#$%&'*+/=?^_`{|}~-]|[^\p{ASCII}\p{C}\p{Z}\uFFFD])+/u.source;
const DOT_STRING = new RegExp(`^${ATOM}(?:\\.${ATOM})*$`, "u");
const LABEL = /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/;

/** The local part of the alias that takes a domain's mail for unknown addresses. */
export const CATCH_ALL = "*";

/** An address in the one spelling that accounts are stored and looked up under. */
export interface CanonicalAddress {
  address: string;
  localPart: string;
  domain: string;
}

/** Returns the domain in lower case with U-labels (RFC 5890), or null if it is not a valid host name. */
export function canonicalDomain(text: string): string | null {
  // Punycode conversion takes quadratic time, so check the length first.
  if (text.length > MAX_WRITTEN_DOMAIN) return null;
  // The URL parser behind domainToASCII would also decode "%41", stop at "/" and read "1.2" as an IP address.
  if (!/^(?:[A-Za-z0-9.-]|\P{ASCII})+$/u.test(text)) return null;
  const ascii = domainToASCII(text);
  if (isIP(ascii) !== 0 || !ascii.split(".").every((label) => LABEL.test(label))) return null;
  return domainToUnicode(ascii) || null;
}

/**
 * Converts any spelling of an address to its canonical form: unquoted, in lower case and in NFC. The check is lenient,
 * because the sandbox accepts any name. Returns null if no account could have this address.
 */
export function canonicalAddress(text: string, defaultDomain: string): CanonicalAddress | null {
  if (/[\p{Cc}\p{Cs}]/u.test(text)) return null;
  const at = text.lastIndexOf("@");
  const localPart = fold(unquote(at === -1 ? text : text.slice(0, at)));
  const writtenDomain = at === -1 ? defaultDomain : text.slice(at + 1);
  const domain = canonicalDomain(writtenDomain) ?? fold(writtenDomain);
  const address = `${localPart}@${domain}`;
  if (localPart === "" || domain === "" || Buffer.byteLength(address) > MAX_ADDRESS) return null;
  return { address, localPart, domain };
}

/** Parses the address of a new account. Throws `invalid` unless any mail server could write to it without quoting. */
export function validAddress(text: string): CanonicalAddress {
  const parsed = canonicalAddress(text.trim(), "");
  if (!parsed || !DOT_STRING.test(parsed.localPart) || canonicalDomain(parsed.domain) === null) {
    throw new PosternError("invalid", "That is not an email address. Write it like pat@example.org.");
  }
  if (Buffer.byteLength(parsed.localPart) > MAX_LOCAL_PART) {
    throw new PosternError("invalid", `The part before the @ can be at most ${MAX_LOCAL_PART} bytes long.`);
  }
  return parsed;
}

/** Removes the subaddress: "pat+news@example.org" becomes "pat@example.org". */
export function withoutDetail({ localPart, domain }: CanonicalAddress): string {
  return `${localPart.split("+", 1)[0]}@${domain}`;
}

/** Returns the subaddress as it was written: "News" for "pat+News@example.org". The address must have a "+". */
export function detailOf(text: string): string {
  const localPart = unquote(text.replace(/@[^@]*$/, ""));
  return localPart.slice(localPart.indexOf("+") + 1);
}

function fold(text: string): string {
  return normalized(text.toLowerCase());
}

function unquote(localPart: string): string {
  return /^".*"$/.test(localPart) ? localPart.slice(1, -1).replace(/\\(.)/g, "$1") : localPart;
}

/** A key for comparing addresses. It is the same for all spellings of one address. */
export function addressKey(address: string): string {
  return canonicalAddress(address, "")?.address ?? address;
}

/** Like `addressKey`, but ignores the subaddress, so "pat+news@example.org" has the key of "pat@example.org". */
export function untaggedKey(address: string): string {
  return addressKey(address).replace(/\+[^@]*(?=@)/, "");
}
