export type RecordPurpose = "mx" | "spf" | "dkim" | "dmarc" | "mta-sts" | "autoconfig" | "srv";

export interface DomainRecord {
  purpose: RecordPurpose;
  /** In full and in ASCII, without a final dot. */
  name: string;
  type: "MX" | "TXT" | "CNAME" | "SRV";
  /** As in a zone file, but a TXT value is one string without quotes. */
  value: string;
  /** Mail is lost or junked without it. The others add protection or convenience. */
  required: boolean;
}

/** `unknown` means that DNS gave no answer. `detail` says why in a sentence or two, and what to do. */
export type Verdict =
  { status: "ok"; detail?: undefined } | { status: "missing" | "wrong" | "unknown"; detail: string };

export type CheckedRecord = DomainRecord & Verdict;

/** Something about the server as a whole. */
export interface Finding {
  subject: string;
  level: "ok" | "warning" | "problem";
  detail: string;
}

export interface Endpoint {
  protocol: "IMAP" | "POP3" | "SMTP";
  host: string;
  port: number;
  security: "TLS" | "STARTTLS";
}

/** What the world must know to reach this server. A domain may be spelt in any way; one that is not local is `not-found`. */
export interface DomainSetup {
  /** The local domains, in ASCII. */
  names(): Promise<string[]>;
  records(domain: string): Promise<DomainRecord[]>;
  /** The same records as `records`, each held against DNS. It can take some seconds. */
  check(domain: string): Promise<CheckedRecord[]>;
  /** The server's name: its addresses and their reverse DNS. */
  checkHost(): Promise<Finding[]>;
  /** For any user, whose name is the full address. Within a protocol the best comes first. */
  clientSettings(): Endpoint[];
  /** The same for every domain. */
  mtaStsPolicy(): string;
}

export interface CertificateReport {
  /** Where the certificate comes from, until when and for which names it holds, and how ACME is faring. */
  check(now?: number): Promise<Finding[]>;
}
