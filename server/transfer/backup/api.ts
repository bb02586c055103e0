import type { BackupRun } from "./history.ts";

export interface AccountRestoreRequest {
  /** The account's address in the backup, or the one that it has been renamed to since. */
  address: string;
  /** Another account to put the mail in. */
  into?: string;
  /** Restore only this mailbox and those below it, by its name in the backup or its name now. */
  mailbox?: string;
  /** A mailbox to put everything under. */
  folder?: string;
  /** Only work out what would come back. */
  preview: boolean;
}

export interface MailboxToRestore {
  /** Where the messages go. */
  name: string;
  isNew: boolean;
  messages: number;
  size: number;
}

export interface AccountRestoreReport {
  backedUpAt: string;
  /** The account's address in the backup, and that of the account that gets the mail. */
  source: string;
  target: string;
  /** What has become of the account. With `other`, the target is a different account. */
  situation: "same" | "renamed" | "deleted" | "other";
  /** The backup's messages that the target has: in the same mailbox, moved to Trash, or anywhere else. */
  present: { inPlace: number; inTrash: number; elsewhere: number };
  missing: number;
  /** Those that get messages, or are made again. */
  mailboxes: MailboxToRestore[];
  /** How many of the missing messages have come back so far. */
  restored: number;
  /** The figures above in sentences. */
  summary: string[];
  /** Sentences on what else comes back, and on what does not. */
  notes: string[];
}

export interface CheckReport {
  backedUpAt: string;
  bases: number;
}

export type JobState<Result> =
  | { state: "running"; result: Result | null }
  | { state: "done"; result: Result }
  | { state: "failed"; result: Result | null; error: string };

export type Job = { id: number; file: string; startedAt: Date } & (
  | ({ kind: "check" } & JobState<CheckReport>)
  | ({ kind: "preview" | "restore" } & JobState<AccountRestoreReport>)
);

/** A file in the site's backup folder. */
export interface StoredBackup {
  name: string;
  size: number;
  madeAt: Date;
  encrypted: boolean;
  /** `other` is a file that the schedule did not write, and never removes. */
  kind: "full" | "incremental" | "other";
  /** An earlier backup that it needs is not in the folder. */
  lacksBase: boolean;
}

export interface BackupOverview {
  /** Newest first. */
  files: StoredBackup[];
  /** Why the folder cannot be listed, if it cannot. */
  folderError: string | null;
  runs: BackupRun[];
  /** On any node. */
  isRunning: boolean;
  nextAt: Date | null;
}

/** A backup in the site's folder, by its name. `secret` is a passphrase or the text of an age identity file. */
export interface ChosenBackup {
  file: string;
  secret?: string;
}

/** What the administration's page does. It does not ask who is calling, and reaches no file outside the backup folder. */
export interface Backups {
  overview(): Promise<BackupOverview>;
  /** Resolves once the backup has begun. Throws `already-exists` if one is running. */
  startBackup(): Promise<void>;
  /** These go on in the background, and resolve with the id of their job. */
  startCheck(backup: ChosenBackup): Promise<number>;
  startRestore(backup: ChosenBackup, request: AccountRestoreRequest): Promise<number>;
  /** The latest jobs, newest first. */
  jobs(): Promise<Job[]>;
}
