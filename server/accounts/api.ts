import type { AccountId } from "../store/types.ts";

export interface Account {
  readonly id: AccountId;
  readonly address: string;
  readonly administrator: boolean;
}

/** Where a login comes from. */
export interface Origin {
  protocol: "imap" | "smtp" | "web";
  /** The client's IP address. */
  address: string;
}

export type SaslStep = { kind: "challenge"; data: Buffer } | { kind: "done"; account: Account };

/**
 * One SASL exchange, the same for every protocol. `step` throws `unauthenticated` for wrong credentials, `locked-out`
 * after too many, `not-allowed` for another account's authorisation identity and `invalid` for a malformed message.
 */
export interface SaslExchange {
  /** The first call takes the initial response, or null if the client sent none. */
  step(response: Buffer | null): Promise<SaslStep>;
}

/** What the mail protocols need of accounts. They decide themselves whether a connection is safe for a password. */
export interface Authenticator {
  /** Throws `unauthenticated` or `locked-out`, alike and as slowly whether or not the account exists. */
  logIn(username: string, password: string, origin: Origin): Promise<Account>;
  /** The mechanisms to advertise, in upper case. Each works for every account. */
  mechanisms(): readonly string[];
  /** Null for a mechanism that is not supported. */
  startSasl(mechanism: string, origin: Origin): SaslExchange | null;
}

export interface NewAccount {
  address: string;
  password: string;
  administrator?: boolean;
}

/** Every method throws `unavailable` while the database is out of reach. */
export interface Accounts extends Authenticator {
  readonly sessions: WebSessions;
  readonly firstAccount: FirstAccountLink;
  /**
   * For a process that serves: makes the first domain local and applies the CRAM-MD5 setting. Throws `not-allowed` for
   * a sandbox on a database with real accounts, and the reverse.
   */
  start(): Promise<void>;
  /** Makes the account, its mailboxes and its domain in one transaction. Throws `invalid` or `already-exists`. */
  create(account: NewAccount): Promise<Account>;
  /** Takes any spelling of the address. A name without a domain belongs to the first domain. */
  find(address: string): Promise<Account | null>;
  /** Whose mail this is. Throws `not-found` for an unknown local user, and `not-allowed` for any other domain. */
  recipient(address: string): Promise<Account>;
}

export interface WebSession {
  account: Account;
  expiresAt: Date;
}

export interface WebSessions {
  /** The token is safe in a cookie, and only its hash is kept. */
  create(account: Account): Promise<WebSession & { token: string }>;
  /** Null for a token that is malformed, unknown, expired or revoked. */
  find(token: string): Promise<WebSession | null>;
  revoke(token: string): Promise<void>;
  /**
   * Calls `onEnd` once when the session ends, unless the returned function was called: at once for a revocation in this
   * process, and within seconds otherwise.
   */
  watch(token: string, onEnd: () => void): () => void;
}

/** The one-time link that creates the first account. Every token is dead once any account exists. */
export interface FirstAccountLink {
  /** A new token, or null if there is an account already. */
  issue(): Promise<string | null>;
  isValid(token: string): Promise<boolean>;
  /** Creates an administrator. Throws `not-allowed` for a dead token, and `invalid`, which leaves the token alive. */
  redeem(token: string, account: Pick<NewAccount, "address" | "password">): Promise<Account>;
}

export interface AccountPolicy {
  /** Marks the database, so that test accounts and real ones never share one. */
  readonly sandbox: boolean;
  /** An unknown recipient or user gets an account without a password, which any password opens. */
  readonly openAccounts: boolean;
  readonly limitLogins: boolean;
  /** Whether CRAM-MD5 is on when the setting says nothing. */
  readonly cramMd5: boolean;
}
