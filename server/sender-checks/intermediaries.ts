/**
 * Finds the lists and forwarders that a message has provably come through. Anybody can write a List-Id or an envelope
 * sender, so neither counts by itself: an intermediary is always a domain that SPF, DKIM or an ARC seal has
 * authenticated.
 */

import { domainOf, hostName, registeredDomain } from "../address/domains.ts";
import type { Attestation } from "../dkim/arc.ts";
import { isWithin } from "../dns/names.ts";
import type { Header } from "../mime/header/message-header.ts";
import type { RelayPath } from "./indirect-mail.ts";
import type { Signatures } from "./signatures.ts";
import type { CheckResult, Intermediary, SenderChecks } from "./types.ts";

/** The longest List-Id or List-Post that is read. No real one is longer. */
const MAX_LIST_FIELD = 1024;

interface AuthenticationResults extends Signatures {
  spf: SenderChecks["spf"];
  header: Header;
  /** The domain in From. */
  author: string;
}

export function findRelayPath(checks: AuthenticationResults): RelayPath {
  const { chain } = checks;
  return {
    intermediaries: findIntermediaries(checks, "pass"),
    unconfirmed: findIntermediaries(checks, "temperror"),
    hasUnconfirmedChain: chain.status === "fail" && chain.isTemporary,
  };
}

/** Returns the intermediaries whose SPF or DKIM check had the `wanted` result. For "pass", ARC sealers are included. */
function findIntermediaries(checks: AuthenticationResults, wanted: CheckResult): Intermediary[] {
  const { spf, dkim, chain, header, author } = checks;
  const attestations = chain.status === "pass" ? chain.attestations : [];
  const listId = listIdOf(header);
  const listOwners = [listId, postingDomainOf(header)].filter(Boolean).map(registeredDomain);
  const sawFailure = attestations.filter((each) => attestedResult(each, author) === "fail").map(({ domain }) => domain);

  // A signature vouches for the List-Id only if it covers that field. Otherwise somebody could add a List-Id to any
  // signed mail of that domain.
  const senders = [
    { ...spf, coversListId: true },
    ...dkim.map((signature) => ({ ...signature, coversListId: signature.signedNames.includes("list-id") })),
  ].filter(({ result }) => result === wanted);
  const found = senders.map(
    ({ domain, coversListId }): Intermediary => ({
      domain,
      role: listOwners.includes(registeredDomain(domain)) ? "list" : "relay",
      ...(coversListId && isWithin(listId, domain) && { listId }),
      ...(sawFailure.map(registeredDomain).includes(registeredDomain(domain)) && { sawFailure: true }),
    }),
  );

  for (const [at, attestation] of attestations.entries()) {
    if (wanted !== "pass" || attestedResult(attestation, author) !== "pass") continue;
    const { domain, isUnchanged, signedNames } = attestation;
    const changedBy = isUnchanged ? [] : [...new Set(attestations.slice(at + 1).map((later) => later.domain))];
    if (!isUnchanged && changedBy.length === 0) continue;
    found.push({
      domain,
      role: "sealer",
      ...(signedNames.includes("list-id") && isWithin(listId, domain) && { listId }),
      ...(!isUnchanged && { changedBy }),
    });
  }
  return [...new Map(found.map((each) => [JSON.stringify(each), each])).values()];
}

/**
 * Returns the id in a List-Id field such as `Name <dev.lists.example>` (RFC 2919), or "" unless there is exactly one
 * field.
 */
function listIdOf(header: Header): string {
  const [value = "", ...others] = header.values("list-id");
  if (others.length > 0 || value.length > MAX_LIST_FIELD) return "";
  return hostName((/<([^<>]*)>[^<>]*$/.exec(value)?.[1] ?? value).trim());
}

/**
 * Returns the domain in List-Post (RFC 2369). It identifies lists that have no List-Id, or one outside their own
 * domain.
 */
function postingDomainOf(header: Header): string {
  const [value = ""] = header.values("list-post");
  return hostName(domainOf(/<mailto:([^<>?]+)/i.exec(value.slice(0, MAX_LIST_FIELD))?.[1] ?? ""));
}

/**
 * Returns the DMARC result that a sealer recorded for this author. If it ran no DMARC, the author's valid DKIM counts
 * as a pass.
 */
function attestedResult({ results }: Attestation, author: string): "pass" | "fail" | null {
  const entries = splitResults(results);
  const domainIn = (entry: Map<string, string>, name: string): string => domainOf(`@${entry.get(name) ?? ""}`);
  const dmarc = entries.find((entry) => entry.has("dmarc"));
  if (!dmarc) {
    const signers = entries.filter((entry) => entry.get("dkim") === "pass");
    const domains = signers.map((entry) => domainIn(entry, "header.d") || domainIn(entry, "header.i"));
    return domains.includes(author) ? "pass" : null;
  }
  if (dmarc.get("dmarc") === "fail") return "fail";
  return dmarc.get("dmarc") === "pass" && (domainIn(dmarc, "header.from") || author) === author ? "pass" : null;
}

/**
 * Parses Authentication-Results (RFC 8601 §2.2) into the lower-case `name=value` pairs of each result. Comments and
 * quoted strings can contain text that the original sender chose, such as the address `"; dmarc=pass"@example.org`, so
 * nothing inside them starts a result.
 */
function splitResults(value: string): Map<string, string>[] {
  let plain = "";
  let depth = 0;
  let isQuoted = false;
  for (const character of value.toLowerCase().replace(/\\./gs, "")) {
    if (depth === 0 && character === '"') isQuoted = !isQuoted;
    else if (isQuoted) plain += character.replace(/[;=\s]/, "_");
    else if (character === "(") depth++;
    else if (character === ")" && depth > 0) depth--;
    else plain += depth === 0 ? character : " ";
  }
  return plain.split(";").map((entry) => {
    const words = entry.replace(/\s+/g, " ").replace(/ ?= ?/g, "=").trim().split(" ");
    const pairs = words.map((word) => [word.split("=", 1)[0] ?? "", word.slice(word.indexOf("=") + 1)] as const);
    // Only the first word names a method. The others are properties, whose names have a dot.
    return new Map(pairs.filter(([name], at) => at === 0 || name.includes(".")));
  });
}
