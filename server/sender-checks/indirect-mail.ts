/** Softens the DMARC policy for mail that fails it after passing through a list or a forwarder (RFC 9989 §5.4). */

import type { DmarcVerdict } from "./dmarc.ts";
import { trustedName } from "./rules/trust.ts";
import type { DmarcEvaluation, DmarcPolicy, Intermediary } from "./types.ts";

/** The lists and forwarders that a message came through. */
export interface RelayPath {
  intermediaries: Intermediary[];
  /** The intermediaries that might have been authenticated if DNS had answered. */
  unconfirmed: Intermediary[];
  /** Whether DNS failed for a key of the message's ARC chain. */
  hasUnconfirmedChain: boolean;
}

/**
 * Turns "reject" into "quarantine" if a list, an ARC sealer or a trusted relay vouches for the message, or into "defer"
 * if DNS failed while checking that. Lists break DMARC for honest mail, and unsubscribe those who reject it. But a
 * forger can run a list too, so the mail still goes to Junk.
 *
 * `trusted` has the names that any of the recipients trusts, because SMTP has one reply for all of them.
 */
export function softenRejection(verdict: DmarcVerdict, path: RelayPath, trusted: readonly string[]): DmarcVerdict {
  if (verdict.disposition !== "reject") return verdict;
  const vouches = (each: Intermediary): boolean => each.role !== "relay" || !!trustedName([each], trusted);
  const voucher = path.intermediaries.find(vouches);
  if (voucher) return overridden(verdict, "quarantine", voucher.role === "list" ? "mailing_list" : "local_policy");
  const isInDoubt = path.hasUnconfirmedChain || path.unconfirmed.some(vouches);
  return isInDoubt ? { ...verdict, disposition: "defer" } : verdict;
}

/**
 * Lifts the quarantine for a recipient who trusts one of the intermediaries. `trusted` has that recipient's trusted
 * names. Mail stays in Junk if the trusted forwarder itself saw it fail DMARC.
 */
export function withTrust(
  verdict: DmarcVerdict,
  { intermediaries }: RelayPath,
  trusted: readonly string[],
): DmarcVerdict & { trusted?: string } {
  const name = trustedName(vouching(intermediaries), trusted);
  if (name === undefined) return verdict;
  // There is no quarantine to lift, but recording the trust keeps the failure from adding junk points.
  if (verdict.disposition === "none") return { ...verdict, trusted: name };
  if (verdict.disposition !== "quarantine") return verdict;
  return { ...overridden(verdict, "none", "trusted_forwarder"), trusted: name };
}

/** Returns the intermediaries that could lift a quarantine if trusted: those that did not see DMARC fail themselves. */
export function vouching(intermediaries: readonly Intermediary[]): Intermediary[] {
  return intermediaries.filter(({ sawFailure }) => !sawFailure);
}

function overridden(
  verdict: DmarcVerdict,
  disposition: DmarcPolicy,
  reason: DmarcEvaluation["overrides"][number],
): DmarcVerdict {
  const { evaluation } = verdict;
  return {
    ...verdict,
    disposition,
    evaluation: evaluation && { ...evaluation, disposition, overrides: [...evaluation.overrides, reason] },
  };
}
