import type { Account } from "../accounts/api.ts";
import type { AccountId } from "../store/types.ts";

export interface ImportCounts {
  added: number;
  /** Messages that the account had already. */
  present: number;
  /** Messages that Thunderbird had deleted, but not yet removed from its file. */
  deleted: number;
  /** Messages and mail files that could not be imported. */
  failed: number;
  /** Messages that were imported although a part of them is missing or damaged in the source. */
  incomplete: number;
  /** Outlook's contacts, appointments and other items that are not mail. */
  notMail: number;
}

export interface Progress extends ImportCounts {
  /** From 0 to 1. */
  fraction: number;
  secondsLeft: number | null;
}

export interface Problem {
  /** The file, and the position in it. */
  where: string;
  reason: string;
  /** Whether mail was lost. False for a mere remark, such as one about a stray file that is not mail. */
  lost: boolean;
  /** Only a part of the message is lost, and the rest was imported. */
  partly?: true;
}

export interface ImportReport extends ImportCounts {
  /** At most a hundred problems. Reports of lost mail take precedence over remarks. */
  problems: Problem[];
}

export interface ImportRecord extends Progress, ImportReport {
  id: number;
  source: string;
  state: "running" | "done" | "failed" | "cancelled" | "interrupted";
  error: string | null;
  /** In milliseconds since 1970. */
  startedAt: number;
}

export interface RemoteAccount {
  host: string;
  port: number;
  /** With "starttls" the upgrade is mandatory, except on loopback, where it is skipped. */
  security: "tls" | "starttls" | "none";
  user: string;
  password: string;
}

export interface Upload {
  /**
   * The file's name, or null for a bundle of files. A bundle's body is one line of JSON, `[{ path, size, modified }]`,
   * followed by the contents of those files in that order.
   */
  name: string | null;
  body: AsyncIterable<Uint8Array>;
  /** The size of `body` as the client declares it, so that an oversized upload can be refused before it is sent. */
  size?: number;
  /** A mailbox to put everything under. */
  into?: string;
}

export type ExportFormat = "mbox" | "maildir";

export interface Download {
  name: string;
  type: string;
  body: AsyncIterable<Buffer>;
}

/** Import and export for the webmail. An import runs in the background, and `imports` reports its progress. */
export interface TransferService {
  /** Lists the account's recent imports, newest first. */
  imports(account: AccountId): Promise<ImportRecord[]>;
  /** Starts importing an upload. Resolves once the upload is complete and the import has begun. */
  importUpload(account: AccountId, upload: Upload): Promise<void>;
  /**
   * Starts importing from another IMAP server. `input` is the browser's form, which is validated here. Resolves once
   * the other server has accepted the password.
   */
  importRemote(account: Account, input: unknown): Promise<void>;
  cancel(account: AccountId, id: number): Promise<void>;
  /** Exports the named mailbox, or all mailboxes if none is named. */
  download(account: Account, format: ExportFormat, mailbox?: string): Promise<Download>;
}
