/** DMARC (RFC 9989): which policy applies to an author's domain, and whether a message meets it. */
import { isWithin } from "../dns/names.ts";
import type { Resolve } from "../dns/resolve.ts";
import { recordAt, walkTree } from "./dmarc-record.ts";
import type { CheckResult, DmarcEvaluation, DmarcPolicy, PublishedPolicy, SenderChecks } from "./types.ts";

/** What can be done with a message, from the mildest to the strictest. */
const DISPOSITIONS = ["none", "quarantine", "defer", "reject"] as const;
const MILDER: Record<DmarcPolicy, DmarcPolicy> = { reject: "quarantine", quarantine: "none", none: "none" };

export type DmarcVerdict = SenderChecks["dmarc"] & {
  disposition: (typeof DISPOSITIONS)[number];
  evaluation?: DmarcEvaluation;
};

interface ApplicablePolicy {
  policyDomain: string;
  published: PublishedPolicy;
  /** The record's `p`, `sp` or `np`, whichever applies to this author. */
  policy: DmarcPolicy;
}

type PolicyLookup = ApplicablePolicy | "none" | "temperror";
type Identifier = { result: CheckResult; domain: string };

/**
 * Finds the policy for an author's domain (§4.10.1): in its own record, or else its organisation's or its public
 * suffix's.
 */
export async function findPolicy(author: string, resolve: Resolve): Promise<PolicyLookup> {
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

/** Whether a domain does not exist. Only NXDOMAIN counts, and not a name that merely has no A record (§3.2.13). */
function isNonexistent(domain: string, resolve: Resolve): Promise<boolean> {
  return resolve(domain, "A").then(
    () => false,
    ({ code }: NodeJS.ErrnoException) => code === "ENOTFOUND" || code === "EBADNAME",
  );
}

/**
 * Checks whether SPF or DKIM passed for an aligned domain, and applies the policy if neither did (§5.3.4 to §5.3.6).
 */
export async function evaluateDmarc(
  domain: string,
  found: PolicyLookup,
  identifiers: { spf: Identifier; dkim: readonly Identifier[] },
  resolve: Resolve,
): Promise<DmarcVerdict> {
  if (typeof found === "string") return { result: found, domain, policy: null, disposition: "none" };
  const { policyDomain, published, policy } = found;
  const [spf, dkim] = await Promise.all([
    alignedResult([identifiers.spf], domain, published.aspf, resolve),
    alignedResult(identifiers.dkim, domain, published.adkim, resolve),
  ]);
  const aligned = { spf: spf === "pass", dkim: dkim === "pass" };
  const evaluation: DmarcEvaluation = { policyDomain, published, aligned, disposition: "none", overrides: [] };
  if (aligned.spf || aligned.dkim) return { result: "pass", domain, policy, disposition: "none", evaluation };

  // The message might have passed if DNS had answered, so this is not a failure. But under an enforcing policy it is
  // deferred, because accepting it would let in a forger who can make the look-up fail.
  if (spf === "temperror" || dkim === "temperror") {
    const isEnforced = (published.testing ? MILDER[policy] : policy) !== "none";
    return { result: "temperror", domain, policy, disposition: isEnforced ? "defer" : "none", evaluation };
  }
  const isSoftened = policy !== "none" && (published.testing || Math.random() * 100 >= published.pct);
  const disposition = isSoftened ? MILDER[policy] : policy;
  const overrides: DmarcEvaluation["overrides"] = isSoftened
    ? [published.testing ? "policy_test_mode" : "sampled_out"]
    : [];
  return { result: "fail", domain, policy, disposition, evaluation: { ...evaluation, disposition, overrides } };
}

/** Returns the strictest of the authors' verdicts (§11.5). A message passes only if it passes for every author. */
export function strictest(verdicts: readonly DmarcVerdict[]): DmarcVerdict {
  const rank = ({ disposition, result }: DmarcVerdict): number =>
    DISPOSITIONS.indexOf(disposition) * 3 + (result === "fail" ? 2 : result === "pass" ? 0 : 1);
  const [worst] = [...verdicts].sort((a, b) => rank(b) - rank(a));
  return worst ?? { result: "none", domain: "", policy: null, disposition: "none" };
}

/** Returns "pass" if any identifier passed for an aligned domain, and "temperror" if one might have but DNS failed. */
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

/**
 * Whether two domains have the same organisational domain (§4.10.2). Returns null if a DNS failure leaves that unknown.
 */
async function sharesOrganisation(domain: string, author: string, resolve: Resolve): Promise<boolean | null> {
  // Domains that share only a top-level domain cannot be aligned. Deciding that without a query means that a forger's
  // own DNS cannot delay the rejection.
  if (!isWithin(domain, author.split(".").slice(-2).join("."))) return false;
  const [own, other] = await Promise.all([walkTree(author, resolve), walkTree(domain, resolve)]);
  if (own.organisation === other.organisation) return true;
  const isCommon = (name: string): boolean => name.includes(".") && isWithin(domain, name);
  return own.unanswered.some(isCommon) ? null : false;
}
