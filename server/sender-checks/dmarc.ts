/** DMARC (RFC 9989): which policy applies to an author's domain, and whether a message meets it. */
import { isWithin } from "../dns/names.ts";
import type { Resolve } from "../dns/resolve.ts";
import { recordAt, walkTree } from "./dmarc-record.ts";
import type { CheckResult, DmarcEvaluation, Policy, PublishedPolicy, SenderChecks } from "./types.ts";

/** From the mildest up. */
const DISPOSITIONS = ["none", "quarantine", "defer", "reject"] as const;
const MILDER: Record<Policy, Policy> = { reject: "quarantine", quarantine: "none", none: "none" };

export type Judgement = SenderChecks["dmarc"] & {
  disposition: (typeof DISPOSITIONS)[number];
  evaluation?: DmarcEvaluation;
};

interface ApplicablePolicy {
  policyDomain: string;
  published: PublishedPolicy;
  /** Its `p`, `sp` or `np`, whichever is for this author. */
  policy: Policy;
}

type Discovery = ApplicablePolicy | "none" | "temperror";
type Identifier = { result: CheckResult; domain: string };

/** §4.10.1: the record of the author's domain, or else of its organisation, or else of its public suffix. */
export async function findPolicy(author: string, resolve: Resolve): Promise<Discovery> {
  if (author === "") return "none";
  const own = await recordAt(author, resolve);
  if (own === "temperror") return own;
  if (own) return own.published ? { policyDomain: author, published: own.published, policy: own.published.p } : "none";

  const { records, unanswered, organisation } = await walkTree(author, resolve);
  const record = records.find(({ domain }) => domain === organisation) ?? records.at(-1);
  if (!record) return unanswered.length > 0 ? "temperror" : "none";
  const { domain: policyDomain, published } = record;
  if (!published) return "none";
  const isMissing = published.np !== published.sp && (await isNonexistent(author, resolve));
  return { policyDomain, published, policy: isMissing ? published.np : published.sp };
}

/** §3.2.13: only NXDOMAIN says so. A name with no record of this type exists. */
function isNonexistent(domain: string, resolve: Resolve): Promise<boolean> {
  return resolve(domain, "A").then(
    () => false,
    ({ code }: NodeJS.ErrnoException) => code === "ENOTFOUND" || code === "EBADNAME",
  );
}

/** §5.3.4 to §5.3.6. */
export async function judge(
  domain: string,
  found: Discovery,
  identifiers: { spf: Identifier; dkim: readonly Identifier[] },
  resolve: Resolve,
): Promise<Judgement> {
  if (typeof found === "string") return { result: found, domain, policy: null, disposition: "none" };
  const { policyDomain, published, policy } = found;
  const [spf, dkim] = await Promise.all([
    alignedResult([identifiers.spf], domain, published.aspf, resolve),
    alignedResult(identifiers.dkim, domain, published.adkim, resolve),
  ]);
  const aligned = { spf: spf === "pass", dkim: dkim === "pass" };
  const evaluation: DmarcEvaluation = { policyDomain, published, aligned, disposition: "none", overrides: [] };
  if (aligned.spf || aligned.dkim) return { result: "pass", domain, policy, disposition: "none", evaluation };

  // It might have passed, so it is not a failure. Taking it would let in a forgery that had made the look-up fail.
  if (spf === "temperror" || dkim === "temperror") {
    const isEnforced = (published.testing ? MILDER[policy] : policy) !== "none";
    return { result: "temperror", domain, policy, disposition: isEnforced ? "defer" : "none", evaluation };
  }
  const isSpared = policy !== "none" && (published.testing || Math.random() * 100 >= published.pct);
  const disposition = isSpared ? MILDER[policy] : policy;
  const overrides: DmarcEvaluation["overrides"] = isSpared
    ? [published.testing ? "policy_test_mode" : "sampled_out"]
    : [];
  return { result: "fail", domain, policy, disposition, evaluation: { ...evaluation, disposition, overrides } };
}

/** With several authors the harshest policy applies (§11.5), and the message passes only if each does. */
export function harshest(judgements: readonly Judgement[]): Judgement {
  const rank = ({ disposition, result }: Judgement): number =>
    DISPOSITIONS.indexOf(disposition) * 3 + (result === "fail" ? 2 : result === "pass" ? 0 : 1);
  const [worst] = [...judgements].sort((a, b) => rank(b) - rank(a));
  return worst ?? { result: "none", domain: "", policy: null, disposition: "none" };
}

/** Whether one method passed for an aligned domain, or may have but for DNS. */
async function alignedResult(
  identifiers: readonly Identifier[],
  author: string,
  mode: "r" | "s",
  resolve: Resolve,
): Promise<"pass" | "fail" | "temperror"> {
  const candidates = identifiers.filter(({ result }) => result === "pass" || result === "temperror");
  if (candidates.some(({ result, domain }) => result === "pass" && domain === author)) return "pass";
  const results = await Promise.all(
    candidates.map(async ({ result, domain }) => {
      const aligns = domain === author || (mode === "r" && (await sharesOrganisation(domain, author, resolve)));
      return aligns === null ? "temperror" : aligns ? result : "fail";
    }),
  );
  return results.includes("pass") ? "pass" : results.includes("temperror") ? "temperror" : "fail";
}

/** §4.10.2. Null if that depends on a name for which DNS failed. */
async function sharesOrganisation(domain: string, author: string, resolve: Resolve): Promise<boolean | null> {
  // A top-level domain is nobody's organisation. So a forger's own DNS is not asked, and cannot delay the refusal.
  if (!isWithin(domain, author.split(".").slice(-2).join("."))) return false;
  const [own, other] = await Promise.all([walkTree(author, resolve), walkTree(domain, resolve)]);
  if (own.organisation === other.organisation) return true;
  const isCommon = (name: string): boolean => name.includes(".") && isWithin(domain, name);
  return own.unanswered.some(isCommon) ? null : false;
}
