/**
 * The result of SPF or DKIM. `pass` is what DMARC needs. `unaligned` passed too, but for a domain other than the one in
 * From. `none` had no record or signature to check, and `error` could not be checked.
 */
export type MethodResult = "pass" | "unaligned" | "fail" | "none" | "error";

export interface AuthMethod {
  result: MethodResult;
  /** The domains that this result is for. */
  domains: string[];
}

/** A group of messages with the same source IP address, From domain and authentication results. */
export interface MailSource {
  /** An IP address. It is empty if the report named none, or had too many rows to keep them all. */
  address: string;
  /** The domain in From. */
  author: string;
  spf: AuthMethod;
  dkim: AuthMethod;
}

export interface SenderSummary extends MailSource {
  /** The address's reverse DNS name, if that name resolves back to the address. */
  hostName: string | null;
  isThisServer: boolean;
  messages: number;
  quarantined: number;
  rejected: number;
  /** Why receivers did not apply the policy, such as `mailing_list`. */
  overrides: string[];
}

/** Counts of messages (in DMARC reports) or of sessions (in TLS reports). */
export interface PassFailCounts {
  passed: number;
  failed: number;
}

export interface DayCounts extends PassFailCounts {
  /** Such as 2026-03-01, in UTC. */
  day: string;
}

export interface TlsFailure {
  /** A result type of RFC 8460 §4.3, such as `certificate-expired`. */
  kind: string;
  /** The MX that the sender tried. This and `detail`, the sender's own description of the failure, may be empty. */
  host: string;
  detail: string;
  sessions: number;
}

export interface ReporterSummary {
  /** The authenticated domain that mailed the reports, or `unauthenticated`. */
  name: string;
  reports: number;
  lastDay: string;
}

/** A domain's reports over a period. Its text comes from strangers, with control characters removed. */
export interface ReportSummary {
  /** In Unicode, as the domain is listed. */
  domain: string;
  firstDay: string;
  /** Today, or the day of the newest report if the period that ends today has none. */
  lastDay: string;
  /** Everyone who reported on the period, whether or not their reports are counted here. */
  reporters: ReporterSummary[];
  /** `failing` and `passing` list only the senders with the most mail. The totals count all mail. */
  dmarc: PassFailCounts & { days: DayCounts[]; failing: SenderSummary[]; passing: SenderSummary[] };
  tls: PassFailCounts & {
    days: DayCounts[];
    policies: (PassFailCounts & { policy: string })[];
    failures: TlsFailure[];
  };
}

export interface SummaryOptions {
  days: number;
  /** Counts only this reporter. Without it, all are counted but `unauthenticated`. */
  reporter?: string | undefined;
}

/** What others have reported about the local domains. */
export interface Reports {
  /** Takes the domain in any case, in ASCII or Unicode. Throws `not-found` if it is not local. */
  summary(domain: string, options: SummaryOptions): Promise<ReportSummary>;
}
