import type { Limits, Quota } from "../../store/types.ts";
import type { Account, NewAccount } from "../api.ts";
import type { TeamAdministration } from "../teams/api.ts";
import type { Handovers, Invitations, Renamed, UserImport } from "./people/api.ts";

export interface Domain {
  /** In lower case, with U-labels. */
  name: string;
  /** `POSTERN_DOMAIN`, which cannot be removed. */
  first: boolean;
  /** For a domain alias, the main domain, every address of which also works at this one. */
  aliasOf?: string;
  accounts: number;
  aliases: number;
}

export interface User extends Account {
  displayName: string;
  disabled: boolean;
  totp: boolean;
  createdAt: Date;
  /** The last login by any protocol, to within five minutes. */
  lastLoginAt: Date | null;
  /** When the user's invitation link expires or expired. Null if there is no link. */
  invitedUntil: Date | null;
  /** The address of the colleague to whom this account's mail is handed over, if any. */
  handedOverTo: string | null;
}

export interface UserChange {
  displayName?: string;
  administrator?: boolean;
  /** A disabled account cannot log in and loses its sessions. Its mail still arrives, and is not forwarded. */
  disabled?: boolean;
}

export interface Alias {
  /** `*@example.org` is the domain's catch-all. */
  address: string;
  /** Accounts, then the other targets in the order in which they were given. */
  targets: string[];
  /** Set if only the alias's members may send mail to it. */
  membersOnly?: true;
  /** The account that had this address until it was renamed, and still logs in under it. */
  formerOf?: string;
}

export interface AliasOptions {
  /** If this is left out of an update, the alias keeps its current setting. */
  membersOnly?: boolean;
}

export interface AddressPage {
  /** Only addresses that contain this text. */
  search?: string;
  /** Only addresses that sort after this one, the last of the page before. */
  after?: string;
  limit?: number;
}

export interface Domains {
  list(): Promise<Domain[]>;
  /** Returns the canonical name. Throws `invalid` or `already-exists`. */
  add(name: string, options?: { aliasOf?: string }): Promise<string>;
  /**
   * Makes a local domain an alias of another, or with null a domain of its own again. Accounts and aliases that it has
   * itself come before those of the main domain. Throws `not-allowed` for a chain of domain aliases.
   */
  setAliasOf(name: string, main: string | null): Promise<Domain>;
  /** Throws `not-allowed` for the first domain, and for one that still has accounts, aliases or domain aliases. */
  remove(name: string): Promise<void>;
}

/** A change that would take away the last enabled administrator throws `not-allowed`. */
export interface Users {
  /** In order of address. Teams are left out. */
  list(page?: AddressPage): Promise<User[]>;
  get(address: string): Promise<User>;
  /** Makes its domain local too. Throws `invalid` or `already-exists`. */
  create(user: NewAccount): Promise<User>;
  update(address: string, change: UserChange): Promise<User>;
  /**
   * Keeps everything, with the old address as an alias that still logs in. The new address may be one of the account's own
   * aliases, and makes its domain local. Throws `invalid` or `already-exists`.
   */
  rename(address: string, to: string): Promise<Renamed>;
  /** Ends every session and revokes the app passwords, since whoever had the old password could have made some. */
  resetPassword(address: string, password: string): Promise<void>;
  /** For a user who has lost both the device and the recovery codes. */
  resetTotp(address: string): Promise<void>;
  quota(address: string): Promise<Quota>;
  /**
   * Sets the quota. A limit that is left out is unchanged, and null removes the limit. Mail already over a new limit is
   * kept.
   */
  setQuota(address: string, limits: Partial<Limits>): Promise<Quota>;
  /**
   * Deletes the account, all its mail and every other row of its own, and any alias that led only to it.
   * If its mail is handed over, its address and those aliases lead to the colleague instead.
   */
  delete(address: string): Promise<void>;
}

/** An alias lies in a local domain, and leads to accounts, other aliases, "+" forms of either, and outside addresses. */
export interface Aliases {
  /** In order of address. */
  list(page?: AddressPage): Promise<Alias[]>;
  /**
   * Throws `already-exists` for the address of an account or alias, `invalid` for a loop of aliases, and `limit`.
   * `not-allowed` is as for `setForwarding`.
   */
  create(address: string, targets: readonly string[], options?: AliasOptions): Promise<Alias>;
  /** Replaces the targets, unless they are null. */
  update(address: string, targets: readonly string[] | null, options?: AliasOptions): Promise<Alias>;
  /** Throws `not-allowed` while another alias leads to it. */
  remove(address: string): Promise<void>;
}

/**
 * What the administration pages and the `postern` subcommands do. It does not ask who is calling: a page must check
 * `account.administrator` first. Names are taken in any spelling, and one that does not exist throws `not-found`.
 */
export interface Administration {
  readonly domains: Domains;
  readonly users: Users;
  readonly aliases: Aliases;
  readonly teams: TeamAdministration;
  readonly invitations: Invitations;
  readonly handovers: Handovers;
  readonly userImport: UserImport;
}
