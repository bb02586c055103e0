import type { DNSResolver } from "mailauth";
import { getDomain } from "tldts";
import type { Resolve } from "./lookups.ts";
import type { CheckResult, Policy, SenderChecks } from "./types.ts";

/** From the mildest up. */
const DISPOSITIONS = ["none", "quarantine", "defer", "reject"] as const;
const MILDER: Record<Policy, Policy> = { reject: "quarantine", quarantine: "none", none: "none" };

export type Judgement = SenderChecks["dmarc"] & { disposition: (typeof DISPOSITIONS)[number] };

interface PublishedPolicy {
  policy: Policy;
  /** The share of failing mail that it applies to, of 100. */
  percent: number;
  strict: { spf: boolean; dkim: boolean };
}

/** Only the record comes from the library: it takes strict alignment for relaxed, and a failed look-up for a forgery. */
export async function findPolicy(domain: string, resolve: Resolve): Promise<PublishedPolicy | "none" | "temperror"> {
  if (domain === "") return "none";
  const { dmarc } = await import("mailauth/lib/dmarc/index.js");
  const found = await dmarc({ headerFrom: domain, spfDomains: [], dkimDomains: [], resolver: resolve as DNSResolver });
  if (found && found.status.result === "temperror") return "temperror";
  if (found === false || !found.rr) return "none";
  const { rr } = found;
  const isStrict = (tag: string): boolean => new RegExp(`;\\s*${tag}\\s*=\\s*s`, "i").test(rr);
  const written = String(found.policy).trim().toLowerCase();
  const policy = written === "reject" || written === "quarantine" ? written : "none";
  return { policy, percent: found.pct ?? 100, strict: { spf: isStrict("aspf"), dkim: isStrict("adkim") } };
}

/** RFC 7489 §6.6. */
export function judge(
  domain: string,
  published: PublishedPolicy | "none" | "temperror",
  { spf, dkim }: Pick<SenderChecks, "spf" | "dkim">,
): Judgement {
  if (typeof published === "string") return { result: published, domain, policy: null, disposition: "none" };
  const { policy, percent, strict } = published;
  const aligned: CheckResult[] = [
    ...(aligns(spf.domain, domain, strict.spf) ? [spf.result] : []),
    ...dkim.filter((signature) => aligns(signature.domain, domain, strict.dkim)).map(({ result }) => result),
  ];
  if (aligned.includes("pass")) return { result: "pass", domain, policy, disposition: "none" };
  // It might have passed, so it is not a failure. Taking it would let in a forgery that had made the look-up fail.
  if (aligned.includes("temperror")) {
    return { result: "temperror", domain, policy, disposition: policy === "none" ? "none" : "defer" };
  }
  return { result: "fail", domain, policy, disposition: Math.random() * 100 < percent ? policy : MILDER[policy] };
}

/** With several authors the harshest policy applies (§6.6.1), and the message passes only if each does. */
export function harshest(judgements: readonly Judgement[]): Judgement {
  const rank = ({ disposition, result }: Judgement): number =>
    DISPOSITIONS.indexOf(disposition) * 3 + (result === "fail" ? 2 : result === "pass" ? 0 : 1);
  const [worst] = [...judgements].sort((a, b) => rank(b) - rank(a));
  return worst ?? { result: "none", domain: "", policy: null, disposition: "none" };
}

function aligns(checked: string, author: string, strict = false): boolean {
  const organisation = (domain: string): string => getDomain(domain, { allowPrivateDomains: true }) ?? domain;
  return checked !== "" && (checked === author || (!strict && organisation(checked) === organisation(author)));
}
