import { domainToASCII } from "node:url";
import { PosternError } from "../base/errors.ts";
import { canonicalDomain } from "./canonical.ts";

/** Twice RFC 5321 §4.5.3.1.3's 256, for forwarders that encode one address in another. */
const MAX_PATH = 512;
/** RFC 5321 §4.1.2 with RFC 6531 §3.3, lenient about dots because such mailboxes exist. */
const LOCAL_PART = /^(?:[^\s()[\]",;:@\\]+|"(?:[^"\\]|\\.)*")$/;

export interface RemoteAddress {
  /** With its domain in A-labels, so that only a local part can call for SMTPUTF8. */
  path: string;
  domain: string;
}

/** Refuses what could break out of a command or a header. */
export function checkPath(address: string): void {
  if (Buffer.byteLength(address) > MAX_PATH || /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}<>]/u.test(address))
    throw notAnAddress(address);
}

/** Null for an address that no other server could be asked to take. */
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

/** Somebody else's words on one line of bounded length, fit for a column, a header or a terminal. */
export function oneLineExcerpt(text: string, length: number): string {
  return text
    .slice(0, length)
    .replace(/[\p{C}\s]+/gu, " ")
    .trim();
}
