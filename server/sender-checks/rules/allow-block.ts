/**
 * Matches senders against allow and block rules. A rule can name the sender's address, that address without its "+"
 * subaddress, its domain, or a parent domain.
 */
import { canonicalAddress, canonicalDomain, withoutDetail } from "../../address/canonical.ts";
import { domainOf, hostName, isRegistrable } from "../../address/domains.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import type { OwnedRule, SenderRules } from "./api.ts";
import { domainNames } from "./trust.ts";

/**
 * Converts typed text to the name of an allow or block rule, or throws `invalid`. It accepts `ada@example.org`, `Ada
 * <ada@example.org>`, `example.org`, `@example.org`, `*@example.org` and `*.example.org`.
 */
export function parseSenderName(text: string): string {
  const bare = (/<([^<>]*)>\s*$/.exec(text)?.[1] ?? text).trim().replace(/^mailto:/i, "");
  const written = bare.replace(/^(?:\*?@)?(?:\*?\.)?/, "").replace(/\.$/, "");
  const domain = hostName(domainOf(`@${written}`));
  const isAddress = /^(?:[^\s@*,;]+|"[^"]+")@[^@]+$/.test(written);
  const name = written.includes("@") ? isAddress && canonicalAddress(written, "")?.address : domain;
  if (!name || canonicalDomain(domain) === null) {
    throw new PosternError("invalid", "Enter one address or domain, such as ada@example.org or example.org.");
  }
  if (!isAddress && !isRegistrable(domain)) {
    throw new PosternError("invalid", `Anybody can have a name under ${domain}. Enter a longer one.`);
  }
  return name;
}

interface Senders {
  /** Every address that the message names as its sender. A block applies to any of them. */
  claimed: readonly string[];
  /** The From address, if it is authenticated. Allow rules apply only to this address. */
  verified: string | null;
}

/**
 * Returns the allow or block rule that decides about a message, if any. The account's own rules come before the site's.
 * Then the more specific name wins, so that one address of a blocked domain can be allowed. In a tie, a block wins.
 */
export async function decisiveRule(
  rules: Pick<SenderRules, "find">,
  account: AccountId,
  { claimed, verified }: Senders,
): Promise<OwnedRule | undefined> {
  const allowable = verified === null ? [] : namesOf(verified);
  const found = await rules.find([account], ["allow", "block"], [...new Set(claimed.flatMap(namesOf))]);
  const applying = found.filter(({ kind, name }) => kind === "block" || allowable.includes(name));
  const precedence = ({ owner, name, kind }: OwnedRule): number[] => [
    Number(owner !== "site"),
    Number(name.includes("@")),
    name.length,
    Number(kind === "block"),
  ];
  return applying.sort((a, b) => firstDifference(precedence(b), precedence(a)))[0];
}

function firstDifference(a: readonly number[], b: readonly number[]): number {
  return a.map((value, at) => value - (b[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

function namesOf(written: string): string[] {
  const address = canonicalAddress(written, "");
  const domain = hostName(domainOf(written));
  return [...(address ? [address.address, withoutDetail(address)] : []), ...(domain ? domainNames(domain) : [])];
}
