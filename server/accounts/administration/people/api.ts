import type { Transaction } from "../../../../db/driver/transaction.ts";
import type { Account, NewAccount } from "../../api.ts";
import type { User } from "../api.ts";

export interface Invitation {
  address: string;
  /** Only its hash is stored, so it cannot be shown again. */
  token: string;
  expiresAt: Date;
}

export type InvitedUser = Omit<NewAccount, "password">;

/** Links with which users choose their own password. A link works once, and an account has at most one. */
export interface Invitations {
  /** Makes an account that has no password, with its link. Throws `invalid` or `already-exists`. */
  createUser(user: InvitedUser): Promise<Invitation>;
  /** Replaces any earlier link. The account's password works until the link is used. Throws `not-allowed` if disabled. */
  issue(address: string): Promise<Invitation>;
  /** Returns whether there was a link. */
  revoke(address: string): Promise<boolean>;
  /**
   * Returns the account that the link belongs to, or null if the link is used, revoked or expired. This does not use
   * the link up.
   */
  find(token: string): Promise<(Account & { displayName: string }) | null>;
  /**
   * Sets the password, ends the account's sessions and revokes its app passwords. Throws `not-allowed` for a link that
   * is no longer valid, and `invalid` for an unusable password, which leaves the link valid.
   */
  accept(token: string, password: string): Promise<Account>;
}

export interface Renamed {
  from: string;
  user: User;
  /** The domain that the new address has made local, if it was not before. */
  newDomain: string | null;
}

export interface Handover {
  address: string;
  colleague: string;
  since: Date;
  /** How many messages the leaver's account still holds. */
  messages: number;
  /** The aliases with several members whose mail reaches the colleague by way of the leaver. */
  groups: string[];
}

/** For somebody who has left: a colleague reads the old mail and gets the new, while the account stays disabled. */
export interface Handovers {
  /** Disables the account, and replaces any earlier handover of it. The colleague must be enabled. */
  start(address: string, colleague: string): Promise<Handover>;
  find(address: string): Promise<Handover | null>;
  /** The account stays disabled, and keeps its new mail again. Throws `not-found` if there is no handover. */
  undo(address: string): Promise<void>;
  /** Moves all the old mail into a folder of the colleague's account. If it is interrupted, run it again. */
  moveMail(address: string): Promise<{ colleague: string; folder: string; messages: number }>;
}

export interface ImportRow {
  /** The row's number, as a spreadsheet shows it. */
  row: number;
  /** The canonical address, or the cell's text if that is not a valid address. */
  address: string;
  displayName: string;
  administrator: boolean;
  /** In bytes. */
  quota: number | null;
  aliases: string[];
  /**
   * In a preview, `add` means that the user would be added. In the result of a run, it means that the user was added.
   */
  outcome: "add" | "skip" | "error";
  /** Why the row is skipped or wrong, or what to know about one that is added. */
  notes: string[];
  /** For a user whom a run has added. */
  invitation?: Invitation;
}

export interface ImportReport {
  rows: ImportRow[];
  /** The domains that the rows make local. */
  newDomains: string[];
  /** Remarks about the file as a whole. */
  notes: string[];
}

export interface UserFile {
  bytes: Uint8Array;
  /** A charset, for a file that is neither Unicode nor Windows-1252. */
  encoding?: string;
}

/** Adds the users of a CSV file. Both methods throw `invalid` or `limit` for a file that cannot be read at all. */
export interface UserImport {
  preview(file: UserFile): Promise<ImportReport>;
  /** Adds the good rows. Accounts that exist are left as they are, so a file can be mended and run again. */
  run(file: UserFile): Promise<ImportReport>;
}

/** Runs in the transaction that gives an account a new address. */
export type AddressListener = (transaction: Transaction, change: { from: string; to: string }) => Promise<void>;
