export type RecordPurpose = "mx" | "spf" | "dkim" | "dmarc" | "mta-sts" | "tls-rpt" | "autoconfig" | "srv";

export interface DomainRecord {
  purpose: RecordPurpose;
  /** In full and in ASCII, without a final dot. */
  name: string;
  type: "MX" | "TXT" | "CNAME" | "SRV";
  /** As in a zone file, but a TXT value is one string without quotes. */
  value: string;
  /** Mail is lost or junked without it. The others add protection or convenience. */
  required: boolean;
  /** For a DKIM key that does not sign: one that will, or one that did. `removableOn` is a day, as in 2030-01-31. */
  rotation?: { role: "pending" } | { role: "retired"; removableOn: string };
}

/**
 * `unknown` means that DNS gave no answer. `detail` says why in a sentence or two, and what to do. A record that is `ok`
 * has one if it does its job and could be better.
 */
export type Verdict = { status: "ok"; detail?: string } | { status: "missing" | "wrong" | "unknown"; detail: string };

export type CheckedRecord = DomainRecord & Verdict;

/** Something about the server as a whole. */
export interface Finding {
  subject: string;
  level: "ok" | "warning" | "problem";
  detail: string;
  /** A DNS look-up failed, so nothing is known of the record. */
  isUnanswered?: true;
}

export interface Endpoint {
  protocol: "IMAP" | "POP3" | "SMTP";
  host: string;
  port: number;
  security: "TLS" | "STARTTLS";
}

export interface RotationStatus {
  /** The records of the keys that wait to sign. There are none unless a rotation has been started. */
  pending: CheckedRecord[];
  /** The records of former keys that must stay in DNS for a while. */
  retired: DomainRecord[];
  /** The names of former keys' records that are still in DNS, though no mail needs them. */
  obsolete: string[];
}

/** Replaces a domain's DKIM keys, so that no mail is ever signed with a key that DNS lacks. */
export interface KeyRotation {
  status(domain: string): Promise<RotationStatus>;
  /** Makes new keys, unless some are waiting. The old ones go on signing. */
  start(domain: string): Promise<void>;
  /** Signs with the new keys. It is `not-allowed` until DNS shows their records. */
  finish(domain: string): Promise<void>;
  /** Discards the new keys. */
  cancel(domain: string): Promise<void>;
}

/** What the world must know to reach this server. A domain may be spelt in any way; one that is not local is `not-found`. */
export interface DomainSetup {
  /** The local domains, in ASCII. */
  names(): Promise<string[]>;
  records(domain: string): Promise<DomainRecord[]>;
  /** The same records as `records`, each held against DNS. It can take some seconds. */
  check(domain: string): Promise<CheckedRecord[]>;
  readonly rotation: KeyRotation;
  /** The server's name: its addresses, their reverse DNS, and its SPF record if that is no domain's. */
  checkHost(): Promise<Finding[]>;
  /** For any user, whose name is the full address. Within a protocol the best comes first. */
  clientSettings(): Endpoint[];
  /** The same for every domain. */
  mtaStsPolicy(): string;
}

export interface CertificateInspection {
  /** Null if the certificate's files cannot be used. */
  certificate: { source: "files" | "ACME" | "self-signed"; validFrom: Date; validTo: Date } | null;
  findings: Finding[];
}

export interface CertificateReport {
  /** Where the certificate comes from, until when it holds, and how ACME is faring. It asks nothing of DNS. */
  inspect(now?: number): Promise<CertificateInspection>;
  /** The web names that lead here and that it lacks, and whether CAA records allow the next. It can take some seconds. */
  checkNames(): Promise<Finding[]>;
  /** The findings of both. */
  check(now?: number): Promise<Finding[]>;
}
