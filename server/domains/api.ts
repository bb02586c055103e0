export type RecordPurpose = "mx" | "spf" | "dkim" | "dmarc" | "mta-sts" | "tls-rpt" | "autoconfig" | "srv";

export interface DomainRecord {
  purpose: RecordPurpose;
  /** In full and in ASCII, without a final dot. */
  name: string;
  type: "MX" | "TXT" | "CNAME" | "SRV";
  /** As in a zone file, but a TXT value is one string without quotes. */
  value: string;
  /** Without a required record, mail is lost or junked. The other records add protection or convenience. */
  required: boolean;
  /** Set for a DKIM key that will sign (pending) or used to (retired). `removableOn` is a day, such as 2030-01-31. */
  rotation?: { role: "pending" } | { role: "retired"; removableOn: string };
}

/**
 * The result of checking a record. `unknown` means that DNS gave no answer. `detail` says in a sentence or two what is
 * wrong and what to do. With `ok`, it suggests an improvement to a record that works.
 */
export type RecordStatus =
  { status: "ok"; detail?: string } | { status: "missing" | "wrong" | "unknown"; detail: string };

export type CheckedRecord = DomainRecord & RecordStatus;

/** The result of a check on the server as a whole, rather than on one domain's record. */
export interface SetupFinding {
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
  /** Generates new keys, unless some are already pending. The old keys go on signing. */
  start(domain: string): Promise<void>;
  /** Switches signing to the new keys. Throws `not-allowed` until DNS shows their records. */
  finish(domain: string): Promise<void>;
  /** Discards the new keys. */
  cancel(domain: string): Promise<void>;
}

/**
 * The DNS records and client settings that others need to reach this server. Methods take a domain in any case, in
 * ASCII or Unicode, and throw `not-found` if it is not local.
 */
export interface DomainSetup {
  /** The local domains, in ASCII. */
  names(): Promise<string[]>;
  records(domain: string): Promise<DomainRecord[]>;
  /** Returns the same records as `records`, each checked against DNS. It can take some seconds. */
  check(domain: string): Promise<CheckedRecord[]>;
  readonly rotation: KeyRotation;
  /** Checks the host name: its addresses, their reverse DNS, and its SPF record if no local domain lists that. */
  checkHost(): Promise<SetupFinding[]>;
  /** The servers for mail clients, best first within each protocol. The user name is always the full address. */
  clientSettings(): Endpoint[];
  /** The text of the MTA-STS policy, which is the same for every domain. */
  mtaStsPolicy(): string;
}

export interface CertificateInspection {
  /** Null if the certificate's files cannot be used. */
  certificate: { source: "files" | "ACME" | "self-signed"; validFrom: Date; validTo: Date } | null;
  findings: SetupFinding[];
}

export interface CertificateReport {
  /** Reports the certificate's source and validity, and any ACME failure. It makes no DNS look-ups. */
  inspect(now?: number): Promise<CertificateInspection>;
  /**
   * Finds web names that point here but are not in the certificate, and checks that CAA records allow the next order.
   * It can take some seconds.
   */
  checkNames(): Promise<SetupFinding[]>;
  /** Returns the findings of both `inspect` and `checkNames`. */
  check(now?: number): Promise<SetupFinding[]>;
}
