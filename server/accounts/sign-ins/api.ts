import type { AccountId } from "../../store/types.ts";

/**
 * Why a login failed. The first three are guesses, which count towards a lock-out. The others do not:
 * - `old-password`: a password that has been replaced or revoked, which a forgotten phone sends every few minutes.
 * - `app-password-needed`: the account's right password, from a mail client that must use an app password.
 * - `disabled`: the right password of a disabled account.
 * - `locked`: the password was not looked at.
 */
export type FailureReason =
  "wrong-password" | "wrong-code" | "no-account" | "old-password" | "app-password-needed" | "disabled" | "locked";

/** The failures of one kind, by one protocol, from one address. */
export interface FailedLogin {
  reason: FailureReason;
  protocol: string;
  address: string;
  /** The name of the app password that was tried, if it was one. */
  appPassword: string | null;
  /** What the latest client called itself, or empty. */
  client: string;
  /** How many attempts there were. It is a lower bound, because repeats are written in batches or sampled. */
  count: number;
  at: Date;
}

export interface LockedAccount {
  address: string;
  until: Date;
  /** Whether it is locked out from every address that it has not signed in from before. */
  fromNewAddresses: boolean;
  /** The networks that it is locked out from even if it has signed in from them before. */
  from: string[];
}

export interface Lockouts {
  accounts: LockedAccount[];
  /** Each is an IPv4 address or an IPv6 /64. */
  networks: { network: string; until: Date }[];
}

/** Counts since this process started. */
export interface LoginCounts {
  failed: number;
  lockouts: number;
}

/** What users and administrators can see and do about sign-ins. Each change reaches every node within five seconds. */
export interface SignIns {
  /** Newest first. */
  failures(account: AccountId): Promise<FailedLogin[]>;
  /** Closes the account's mail connections from an IP address. Throws `not-found` if it has not signed in from there. */
  disconnect(account: AccountId, address: string): Promise<void>;
  /** Closes every mail connection, and ends every web session but that of `token`. */
  signOutEverywhere(account: AccountId, token?: string): Promise<void>;
  lockouts(): Promise<Lockouts>;
  /** Forgets the account's failed logins, and returns whether they had locked it. */
  unlockAccount(account: AccountId): Promise<boolean>;
  /** The same for an IP address, or for a network as `lockouts` names it. Throws `invalid`. */
  unlockNetwork(address: string): Promise<boolean>;
}
