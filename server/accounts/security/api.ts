import type { AccountId } from "../../store/types.ts";
import type { Account, Origin } from "../api.ts";

/**
 * A signed-in user who has typed the password again. Requiring that keeps someone with a stolen cookie from gaining
 * lasting access.
 */
export interface Confirmation {
  account: Account;
  password: string;
  origin: Origin;
  /** The web session to spare when a change ends the others. */
  token?: string;
}

export interface SecurityStatus {
  totp: boolean;
  /** Whether the site requires two-step sign-in of this account. */
  totpRequired: boolean;
  recoveryCodesLeft: number;
  appPasswords: AppPassword[];
}

export interface AppPassword {
  id: number;
  name: string;
  createdAt: Date;
  /** To within five minutes. */
  lastUsedAt: Date | null;
}

export interface TotpEnrolment {
  /** In base32, for typing. */
  secret: string;
  /** An otpauth: URI, for a QR code. */
  uri: string;
}

/** The latest login by one protocol, from one address, with one password. */
export interface RecentLogin {
  protocol: string;
  address: string;
  /** Its name, or null for the account's own password. */
  appPassword: string | null;
  /** What the clients called themselves, the latest first. POP3 and ManageSieve clients do not say. */
  clients: string[];
  /** To within five minutes. */
  at: Date;
}

/**
 * What users do to guard their own account. A wrong password in a `Confirmation` counts as a failed login and throws
 * `invalid` (not `unauthenticated`, since the session is still good), or `locked-out`.
 */
export interface Security {
  status(account: AccountId): Promise<SecurityStatus>;
  /** Only checks the password, before something that cannot be undone. */
  confirmPassword(confirmation: Confirmation): Promise<void>;
  /** Ends every other session, of the web and of mail clients. App passwords stay valid. */
  changePassword(confirmation: Confirmation, password: string): Promise<void>;

  /** Makes a secret, which does nothing until `enableTotp`. Throws `already-exists` while TOTP is on. */
  beginTotp(confirmation: Confirmation): Promise<TotpEnrolment>;
  /** Returns the recovery codes, and ends every session but that of `token`. Throws `invalid` for a wrong code. */
  enableTotp(account: AccountId, code: string, token?: string): Promise<string[]>;
  /** Throws `not-allowed` if the site requires it. */
  disableTotp(confirmation: Confirmation): Promise<void>;
  /** Returns new recovery codes. The old ones stop working. */
  renewRecoveryCodes(confirmation: Confirmation): Promise<string[]>;

  /**
   * Creates an app password. Only this call returns the password itself. Throws `invalid`, `already-exists` or `limit`.
   */
  createAppPassword(confirmation: Confirmation, name: string): Promise<AppPassword & { password: string }>;
  /** Ends the sessions that used it. Throws `not-found`. */
  revokeAppPassword(account: AccountId, id: number): Promise<void>;

  /** The latest 100, newest first. */
  recentLogins(account: AccountId): Promise<RecentLogin[]>;
}
