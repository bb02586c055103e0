import type { Content } from "../mime/types.ts";
import type { AccountId } from "../store/types.ts";
import type { Evidence } from "./junk-weights.ts";

/** A check's result, as the Authentication-Results field names it (RFC 8601 §2.7). */
export type CheckResult = "pass" | "fail" | "softfail" | "neutral" | "none" | "policy" | "temperror" | "permerror";

export type DmarcPolicy = "none" | "quarantine" | "reject";

/**
 * What this server found out about a message's sender. It is stored as JSON, and older rows lack the optional
 * properties. A domain is a host name in ASCII, or empty.
 */
export interface SenderChecks {
  /** Of the envelope sender, or of the HELO name for a bounce. */
  spf: { result: CheckResult; domain: string };
  dkim: { result: CheckResult; domain: string; selector: string }[];
  /** Of the domain in From. */
  dmarc: { result: CheckResult; domain: string; policy: DmarcPolicy | null };
  arc: "none" | "pass" | "fail";
  /** It goes to Junk, whatever the filter and the rules say. */
  quarantined: boolean;
  /** Present if a DMARC record applies. */
  evaluation?: DmarcEvaluation;
  /** For mail that fails DMARC, or that fails SPF and is trusted: who has provably passed it on. */
  intermediaries?: Intermediary[];
  /** The name of the trusted list or forwarder because of which a DMARC or SPF failure is ignored. */
  trusted?: string;
  screening?: Screening;
}

/** The junk signals found when a message arrived. They are the same for all recipients. */
export interface Screening {
  evidence: Evidence[];
  /** Identifies the sender as far as it is authenticated. Users' junk reports are counted under this key. */
  source: string;
  /** The name of a virus that rspamd found. */
  virus?: string;
}

/** What an aggregate report says of one message, besides the results of SPF and DKIM. */
export interface DmarcEvaluation {
  /** Where the record was found: the author's domain, or one above it. */
  policyDomain: string;
  published: PublishedPolicy;
  /** Whether each method passed for a domain that is aligned with the author's. */
  aligned: { spf: boolean; dkim: boolean };
  /** What was done with the message. */
  disposition: DmarcPolicy;
  /** Why the disposition is milder than the policy, using the reason names of DMARC aggregate reports. */
  overrides: ("policy_test_mode" | "sampled_out" | "mailing_list" | "trusted_forwarder" | "local_policy")[];
}

/** The tags of a DMARC record, with their defaults filled in. */
export interface PublishedPolicy {
  p: DmarcPolicy;
  sp: DmarcPolicy;
  np: DmarcPolicy;
  adkim: "r" | "s";
  aspf: "r" | "s";
  /** `t=y`. */
  testing: boolean;
  /** The percentage of failing mail that the policy applies to. This tag is from the older RFC 7489. */
  pct: number;
  /** The URIs for aggregate reports. It has not been verified that an address in another domain accepts them. */
  rua: string[];
}

/** A list or forwarder that a message came through. */
export interface Intermediary {
  /** Authenticated by SPF, by DKIM or by an ARC seal. */
  domain: string;
  /**
   * `list`: its domain matches List-Id or List-Post. `sealer`: it attests by ARC that DMARC passed when the message
   * reached it. `relay`: it is authenticated, but may simply be the sender.
   */
  role: "list" | "sealer" | "relay";
  /** The List-Id, if it lies within `domain` and is covered by that domain's SPF pass or signature. */
  listId?: string;
  /** The later sealers, if one of them changed the message. They must be trusted too. */
  changedBy?: string[];
  /** Its own ARC seal says that DMARC had failed before the message reached it. */
  sawFailure?: boolean;
}

export interface SendingClient {
  address: string;
  helo: string;
}

export interface CheckedMessage {
  /** The message with this server's Authentication-Results on top, and forged ones removed. */
  content: Content;
  /** The results with only the site's trust rules applied. */
  checks: SenderChecks;
  /** Returns the results with the account's own trust rules applied as well. */
  checksFor(account: AccountId): SenderChecks;
  refusal: { status: string; reason: string } | null;
}

export interface SenderChecker {
  check(
    content: Content,
    sender: string,
    client: SendingClient,
    recipients: readonly AccountId[],
  ): Promise<CheckedMessage>;
}
