import { domainToASCII } from "node:url";
import { PosternError } from "../base/errors.ts";
import { canonicalDomain } from "./canonical.ts";

/** Twice the 256 octets of RFC 5321 §4.5.3.1.3, because forwarders encode one address inside another. */
const MAX_PATH = 512;
/** RFC 5321 §4.1.2 with RFC 6531 §3.3, lenient about dots because such mailboxes exist. */
const LOCAL_PART = /^(?:[^\s()[\]",;:@\\]+|"(?:[^"\\]|\\.)*")$/;

export interface RemoteAddress {
  /** The address with its domain in A-labels, so that SMTPUTF8 is needed only for a non-ASCII local part. */
  path: string;
  domain: string;
}

/**
 * Throws `invalid` if an address is too long, or has characters that could break out of an SMTP command or a header.
 */
export function checkPath(address: string): void {
  if (Buffer.byteLength(address) > MAX_PATH || /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}<>]/u.test(address))
    throw notAnAddress(address);
}

/** Parses an address for delivery over SMTP. Returns null if it is too malformed to offer to another server. */
export function remoteAddress(address: string): RemoteAddress | null {
  const at = address.lastIndexOf("@");
  const localPart = address.slice(0, Math.max(at, 0));
  const domain = asciiDomain(address.slice(at + 1));
  return domain && LOCAL_PART.test(localPart) ? { path: `${localPart}@${domain}`, domain } : null;
}

export function asciiDomain(text: string): string | null {
  const ascii = domainToASCII(canonicalDomain(text) ?? "");
  return ascii !== "" && ascii.length <= 253 ? ascii : null;
}

export function notAnAddress(address: string): PosternError {
  return new PosternError("invalid", `"${oneLineExcerpt(address, 100)}" is not an email address.`);
}

export function isAscii(text: string): boolean {
  return !/\P{ASCII}/u.test(text);
}

/** Shortens untrusted text to one printable line, which is safe to put in a database column, a header or a terminal. */
export function oneLineExcerpt(text: string, length: number): string {
  return text
    .slice(0, length)
    .replace(/[\p{C}\s]+/gu, " ")
    .trim();
}

const STRICT_ATOM = /[^\p{C}\s"(),.:;<>@[\\\]]+/u.source;
const STRICT_LOCAL_PART = new RegExp(
  String.raw`^(?:${STRICT_ATOM}(?:\.${STRICT_ATOM})*|"(?:[^\p{C}"\\<>]|\\["\\])+")$`,
  "u",
);

/** Checks an address strictly against RFC 5321 §4.1.2 and RFC 6531. Address literals are not accepted. */
export function isWellFormed(address: string): boolean {
  const at = address.lastIndexOf("@");
  return at > 0 && STRICT_LOCAL_PART.test(address.slice(0, at)) && canonicalDomain(address.slice(at + 1)) !== null;
}
