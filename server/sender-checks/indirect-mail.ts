/** What becomes of mail that fails DMARC and has come through a list or a forwarder (RFC 9989 §5.4). */

import type { Judgement } from "./dmarc.ts";
import { trustedName } from "./rules/trust.ts";
import type { DmarcEvaluation, Intermediary, Policy } from "./types.ts";

/** The way that a message has come. */
export interface Route {
  intermediaries: Intermediary[];
  /** Those that might have been authenticated if DNS had answered. */
  unconfirmed: Intermediary[];
  /** DNS failed for a key of its ARC chain. */
  hasUnconfirmedChain: boolean;
}

/**
 * `p=reject` alone is no reason to refuse mail that a list or a sealer answers for, and a list removes the subscribers
 * who refuse its mail. But a forger can run a list too, so the mail is only spared as far as Junk. `trusted` has the
 * names that any recipient trusts, since SMTP has one answer for them all.
 */
export function withoutRefusal(judgement: Judgement, route: Route, trusted: readonly string[]): Judgement {
  if (judgement.disposition !== "reject") return judgement;
  const speaksForIt = (each: Intermediary): boolean => each.role !== "relay" || !!trustedName([each], trusted);
  const voucher = route.intermediaries.find(speaksForIt);
  if (voucher) return overridden(judgement, "quarantine", voucher.role === "list" ? "mailing_list" : "local_policy");
  const isInDoubt = route.hasUnconfirmedChain || route.unconfirmed.some(speaksForIt);
  return isInDoubt ? { ...judgement, disposition: "defer" } : judgement;
}

/** For one recipient, who trusts these names. A forgery that a trusted forwarder saw to be one stays in Junk. */
export function withTrust(
  judgement: Judgement,
  { intermediaries }: Route,
  trusted: readonly string[],
): Judgement & { trusted?: string } {
  const name = trustedName(vouching(intermediaries), trusted);
  if (name === undefined) return judgement;
  // There is no policy to lift, but the failure must not count towards Junk.
  if (judgement.disposition === "none") return { ...judgement, trusted: name };
  if (judgement.disposition !== "quarantine") return judgement;
  return { ...overridden(judgement, "none", "trusted_forwarder"), trusted: name };
}

/** Those whose trust would take the message out of quarantine. */
export function vouching(intermediaries: readonly Intermediary[]): Intermediary[] {
  return intermediaries.filter(({ sawFailure }) => !sawFailure);
}

function overridden(
  judgement: Judgement,
  disposition: Policy,
  reason: DmarcEvaluation["overrides"][number],
): Judgement {
  const { evaluation } = judgement;
  return {
    ...judgement,
    disposition,
    evaluation: evaluation && { ...evaluation, disposition, overrides: [...evaluation.overrides, reason] },
  };
}
