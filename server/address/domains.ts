import { domainToASCII } from "node:url";
import { getDomain } from "tldts";
import { MAX_WRITTEN_DOMAIN } from "./canonical.ts";

const PUBLIC_SUFFIXES = { allowPrivateDomains: true, validateHostname: false };

/**
 * Returns the domain of an address in lower case, with A-labels if it can be converted. Returns "" if there is none.
 */
export function domainOf(address: string): string {
  const domain = address.includes("@") ? address.slice(address.lastIndexOf("@") + 1).replace(/\.$/, "") : "";
  // Punycode conversion takes quadratic time, so a very long domain is not converted. The invisible characters that
  // IDNA ignores are removed first, or a sender could pad a domain with them to keep it from being recognised.
  const short = domain.length > MAX_WRITTEN_DOMAIN ? domain.replace(/\p{Default_Ignorable_Code_Point}/gu, "") : domain;
  const isConverted = short.length <= MAX_WRITTEN_DOMAIN && /\P{ASCII}/u.test(domain);
  return (isConverted && domainToASCII(short).replace(/\.$/, "")) || domain.toLowerCase();
}

/** The address as it was written, but with A-labels in place of a domain's U-labels. */
export function withAsciiDomain(address: string): string {
  return /@[^@]*\P{ASCII}[^@]*$/u.test(address) ? `${localPartOf(address)}@${domainOf(address)}` : address;
}

export function localPartOf(address: string): string {
  return address.replace(/@[^@]*$/, "");
}

/** Returns the name in lower case if it is safe to put in a DNS query and in a header, and "" otherwise. */
export function hostName(text = ""): string {
  return /^[\w.-]{1,253}$/.test(text) ? text.toLowerCase() : "";
}

/** The part of a name that its owner has registered, by the public suffix list: example.co.uk for a.example.co.uk. */
export function registeredDomain(name: string): string {
  return getDomain(name, PUBLIC_SUFFIXES) ?? name;
}

/** Returns false for a public suffix, such as co.uk or github.io, under which unrelated people register names. */
export function isRegistrable(name: string): boolean {
  return getDomain(name, PUBLIC_SUFFIXES) !== null;
}
