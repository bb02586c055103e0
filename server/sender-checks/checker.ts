import { domainOf, hostName, localPartOf } from "../address/domains.ts";
import type { Resolve } from "../dns/resolve.ts";
import type { Logger } from "../logging/logger.ts";
import { Header } from "../mime/header/message-header.ts";
import type { Dns } from "../net/dns.ts";
import { checkHost } from "../spf/check-host.ts";
import { authorsOf } from "./authors.ts";
import { type DmarcVerdict, evaluateDmarc, findPolicy, strictest } from "./dmarc.ts";
import { type RelayPath, softenRejection, withTrust } from "./indirect-mail.ts";
import { findRelayPath } from "./intermediaries.ts";
import { LOOKUP_TIMEOUTS, Lookups, type LookupTimeouts } from "./lookups.ts";
import { withResults } from "./results-header.ts";
import type { RuleOwner, SenderRules } from "./rules/api.ts";
import { trustNamesOf } from "./rules/trust.ts";
import { checkSignatures } from "./signatures.ts";
import type { CheckedMessage, SenderChecker, SenderChecks, SendingClient } from "./types.ts";

// Runs the sender checks on a message that arrives by SMTP: SPF, DKIM, ARC and DMARC. It then applies the trust rules
// for lists and forwarders, and adds an Authentication-Results field.

const MAX_AUTHOR_DOMAINS = 4;
/**
 * The verdict if not all authors could be checked. Such mail is quarantined, so that hiding a From cannot evade a
 * policy.
 */
const UNCHECKABLE: DmarcVerdict = { result: "permerror", domain: "", policy: null, disposition: "quarantine" };
const NO_RELAYS: RelayPath = { intermediaries: [], unconfirmed: [], hasUnconfirmedChain: false };

export interface CheckerOptions {
  rules: Pick<SenderRules, "find">;
  dns: Pick<Dns, "resolve">;
  /** In ASCII. */
  hostname: string;
  log: Logger;
  timeouts?: LookupTimeouts;
}

export function createSenderChecker({
  dns,
  rules,
  hostname,
  log,
  timeouts = LOOKUP_TIMEOUTS,
}: CheckerOptions): SenderChecker & { lookups: Lookups } {
  const lookups = new Lookups(dns, timeouts, (isDown) => {
    if (isDown) log.warn("DNS does not answer, so senders go unchecked until it does");
    else log.info("DNS answers again");
  });

  return {
    lookups,
    async check(content, sender, client, recipients): Promise<CheckedMessage> {
      const [header, resolver] = await Promise.all([Header.read(content), lookups.forMessage()]);
      const authors = authorsOf(header);
      const domains = authors.domains.slice(0, MAX_AUTHOR_DOMAINS);
      const hasAllAuthors = authors.isComplete && domains.length === authors.domains.length;
      // These run in parallel, so that a forger's slow DNS answers cannot use up the time for the DMARC policy look-up.
      const [spf, { dkim, chain }, policies] = await Promise.all([
        checkSpf(sender, client, resolver()),
        checkSignatures(content, header, resolver()),
        Promise.all(domains.map((domain) => findPolicy(domain, resolver()))),
      ]);
      const verdicts = await Promise.all(
        domains.map((domain, at) => evaluateDmarc(domain, policies[at] ?? "none", { spf, dkim }, resolver())),
      );
      if (!hasAllAuthors) verdicts.push(UNCHECKABLE);
      const verdict = strictest(verdicts);

      const failsDmarc = verdict.result === "fail";
      // A forwarder that keeps the envelope sender breaks SPF also for an author who has no DMARC record.
      const failsSpfAlone = verdict.result === "none" && (spf.result === "fail" || spf.result === "softfail");
      // Mail with a second From never counts as relayed, because a list's signature stays valid if somebody adds one on
      // top.
      const mayBeRelayed = (failsDmarc || failsSpfAlone) && hasAllAuthors && authors.hasOneField;
      const path = mayBeRelayed ? findRelayPath({ spf, dkim, chain, header, author: verdict.domain }) : NO_RELAYS;
      const trust = await rules.find(
        recipients,
        ["trust"],
        trustNamesOf([...path.intermediaries, ...path.unconfirmed]),
      );
      const accepted = softenRejection(
        verdict,
        path,
        trust.map(({ name }) => name),
      );

      function checksFor(owner: RuleOwner): SenderChecks {
        const names = trust.filter((rule) => rule.owner === "site" || rule.owner === owner).map(({ name }) => name);
        const { disposition, evaluation, trusted, ...dmarc } = withTrust(accepted, path, names);
        // Anybody can add an ARC seal, so for mail that fails only SPF, intermediaries are recorded only if one is
        // trusted.
        const counts = path.intermediaries.length > 0 && (failsDmarc || trusted !== undefined);
        return {
          spf,
          dkim: dkim.map(({ result, domain, selector }) => ({ result, domain, selector })),
          dmarc,
          arc: chain.status,
          quarantined: disposition === "quarantine",
          evaluation,
          intermediaries: counts ? path.intermediaries : undefined,
          trusted,
        };
      }
      const checks = checksFor("site");
      const refusal = refusalFor(accepted.disposition, accepted.domain);
      return { content: withResults(content, header, hostname, checks, sender === ""), checks, checksFor, refusal };
    },
  };
}

function refusalFor(disposition: DmarcVerdict["disposition"], domain: string): CheckedMessage["refusal"] {
  if (disposition === "reject") return { status: "5.7.1", reason: `Rejected by the DMARC policy of ${domain}` };
  if (disposition !== "defer") return null;
  return { status: "4.4.3", reason: `DNS failed while checking DMARC for ${domain}, try again later` };
}

/** Checks SPF for the envelope sender. A bounce has none, so its HELO name is checked instead (RFC 7208 §2.4). */
export async function checkSpf(
  sender: string,
  { address, helo }: SendingClient,
  resolve: Resolve,
): Promise<SenderChecks["spf"]> {
  const domain = hostName(domainOf(sender === "" ? `@${helo}` : sender));
  const { result } = await checkHost({ address, helo, localPart: localPartOf(sender), domain }, resolve);
  return { result, domain };
}
