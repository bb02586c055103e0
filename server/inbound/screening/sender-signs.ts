import ipaddr from "ipaddr.js";
import type { Header } from "../../mime/header/message-header.ts";
import type { Evidence } from "../../sender-checks/junk-weights.ts";
import type { SenderChecks, SendingClient } from "../../sender-checks/types.ts";
import type { ReverseName } from "./dns-signs.ts";

const LOCAL_RANGES = ["loopback", "private", "uniqueLocal", "linkLocal", "carrierGradeNat"];

interface Sending {
  client: SendingClient;
  header: Header;
  checks: SenderChecks;
  reverse: ReverseName;
}

/** Returns the evidence against a message from its authentication, its client's DNS and HELO name, and its Date. */
export function senderEvidence(sending: Sending): Evidence[] {
  const failure = authenticationFailure(sending.checks);
  const isLocal = LOCAL_RANGES.includes(ipaddr.process(sending.client.address).range());
  if (!isLocal)
    return [
      ...(failure ? [failure] : []),
      ...faults(sending),
      ...(failure ? [] : missingAuthentication(sending.checks)),
    ];
  // Scanners and scripts on a local network commonly have all these faults. There only missing reverse DNS counts, and
  // only together with an authentication failure.
  return failure ? [failure, ...faults(sending).filter(({ sign }) => sign === "no-reverse-dns")] : [];
}

/**
 * Returns an SPF or DMARC failure, but never both, since they have the same cause. DMARC decides if the domain has a
 * record, which lets DKIM make up for SPF. Failures are ignored for mail through lists and forwarders, which break
 * both.
 */
function authenticationFailure({ spf, dkim, dmarc, trusted, intermediaries = [] }: SenderChecks): Evidence | null {
  const isPassedOn = trusted !== undefined || intermediaries.some(({ role }) => role !== "relay");
  if (dmarc.result === "pass" || dmarc.result === "temperror" || isPassedOn) return null;
  if (dmarc.result === "fail") return { sign: "dmarc-fail", about: dmarc.domain };
  const mayBeSigned = dkim.some(
    ({ result, domain }) => (result === "pass" || result === "temperror") && domain === spf.domain,
  );
  if (mayBeSigned || (spf.result !== "fail" && spf.result !== "softfail")) return null;
  return { sign: `spf-${spf.result}`, about: spf.domain };
}

function missingAuthentication({ spf, dkim }: SenderChecks): Evidence[] {
  const mayPass = [spf, ...dkim].some(({ result }) => result === "pass" || result === "temperror");
  return mayPass ? [] : [{ sign: "unauthenticated" }];
}

function faults({ client, header, reverse }: Sending): Evidence[] {
  const found: Evidence[] = [];
  if (reverse.status === "missing") found.push({ sign: "no-reverse-dns", about: client.address });
  if (!isProperGreeting(client.helo)) found.push({ sign: "poor-greeting" });
  if (header.isWhole && header.values("date").length === 0) found.push({ sign: "no-date" });
  return found;
}

/** RFC 5321 §4.1.1.1: a full domain name, or an address in brackets. */
function isProperGreeting(helo: string): boolean {
  if (/^\[.+\]$/.test(helo)) return true;
  return /^[^\s.]+(?:\.[^\s.]+)+\.?$/.test(helo) && !/\.(?:\d+|local|localdomain|localhost|lan)\.?$/i.test(helo);
}
