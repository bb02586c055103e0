import type { Content } from "../../mime/types.ts";

/** RFC 8601 §2.7. */
export type CheckResult = "pass" | "fail" | "softfail" | "neutral" | "none" | "policy" | "temperror" | "permerror";

export type Policy = "none" | "quarantine" | "reject";

/** What this server found out about a message's sender. Plain JSON. A domain is a host name in ASCII, or empty. */
export interface SenderChecks {
  /** Of the envelope sender, or of the HELO name for a bounce. */
  spf: { result: CheckResult; domain: string };
  dkim: { result: CheckResult; domain: string; selector: string }[];
  /** Of the domain in From. */
  dmarc: { result: CheckResult; domain: string; policy: Policy | null };
  arc: CheckResult;
  /** It goes to Junk, whatever the filter and the rules say. */
  quarantined: boolean;
}

export interface Client {
  address: string;
  helo: string;
}

export interface Checked {
  /** With Authentication-Results on top, and without any other in this server's name. */
  content: Content;
  checks: SenderChecks;
  refusal: { status: string; reason: string } | null;
}

export interface SenderChecker {
  check(content: Content, sender: string, client: Client): Promise<Checked>;
}
