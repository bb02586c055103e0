import { canonicalDomain } from "./canonical.ts";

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
