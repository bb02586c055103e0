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
  /** Counts of the backup's messages that the target still has: in the same mailbox, in Trash, or anywhere else. */
  present: { inPlace: number; inTrash: number; elsewhere: number };
  missing: number;
  /** The mailboxes that get messages or are recreated. */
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
  /** `other` is a file that this site's schedule did not write. Such a file is never pruned. */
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
  /** Whether any node is writing a backup to the folder. */
  isRunning: boolean;
  nextAt: Date | null;
}

/** A backup in the site's folder, by its name. `secret` is a passphrase or the text of an age identity file. */
export interface ChosenBackup {
  file: string;
  secret?: string;
}

/**
 * The operations behind the administration's backup page. The caller must check that the user is an administrator. No
 * operation reaches a file outside the backup folder.
 */
export interface Backups {
  overview(): Promise<BackupOverview>;
  /** Resolves once the backup has begun. Throws `already-exists` if one is running. */
  startBackup(): Promise<void>;
  /** Checks and restores run in the background. Both methods resolve with the id of the job. */
  startCheck(backup: ChosenBackup): Promise<number>;
  startRestore(backup: ChosenBackup, request: AccountRestoreRequest): Promise<number>;
  /** The latest jobs, newest first. */
  jobs(): Promise<Job[]>;
}
