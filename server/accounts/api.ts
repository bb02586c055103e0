import type { SandboxAuth } from "../settings/sandbox.ts";
import type { AccountId } from "../store/types.ts";
import type { Administration } from "./administration/api.ts";
import type { AuditLog } from "./audit/api.ts";
import type { PasswordRules, SitePolicy } from "./policy/api.ts";
import type { Routing } from "./routing/api.ts";
import type { Security } from "./security/api.ts";
import type { LoginCounts, SignIns } from "./sign-ins/api.ts";
import type { Memberships } from "./teams/api.ts";

export interface Account {
  readonly id: AccountId;
  readonly address: string;
  readonly administrator: boolean;
}

/** An authenticated account, with the credential that it used. */
export interface Login extends Account {
  /**
   * The account's epoch when it logged in. The epoch is a counter that is incremented to end all the account's logins.
   */
  readonly epoch: number;
  /** The app password's id, or null for the account's own password. */
  readonly appPassword: number | null;
  /**
   * For a mail client: its IP address, and that address's token in `disconnections` at login. Disconnecting the address
   * changes the token, which ends this login.
   */
  readonly connection?: { address: string; token: string | null };
}

/** Where a login comes from. */
export interface Origin {
  protocol: "imap" | "pop3" | "smtp" | "managesieve" | "web";
  /** The client's IP address. */
  address: string;
  /** What the client calls itself: its User-Agent, its IMAP ID or its name in EHLO. */
  client?: string;
}

export type SaslStep = { kind: "challenge"; data: Buffer } | { kind: "done"; account: Login };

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
  /**
   * Checks a password. Throws `unauthenticated` or `locked-out`, with the same message and timing whether or not the
   * account exists.
   */
  logIn(username: string, password: string, origin: Origin): Promise<Login>;
  /** Records the name of a client that identifies itself only after it has logged in, as with IMAP ID. */
  nameClient(login: Login, origin: Origin): Promise<void>;
  /** The mechanisms to advertise, in upper case. Each works for every account. */
  mechanisms(): readonly string[];
  /** Null for a mechanism that is not supported. */
  startSasl(mechanism: string, origin: Origin): SaslExchange | null;
  /**
   * Calls `onEnd` once when the connection that logged in must close, unless the returned function was called: the
   * password changed, TOTP came on, the app password was revoked, somebody disconnected it, or the account was disabled
   * or deleted. That is at once for a change in this process, and within five seconds otherwise. `onEnd` must not throw.
   */
  watch(login: Login, onEnd: () => void): () => void;
}

export interface SignIn {
  username: string;
  password: string;
  /** From the authenticator app, or a recovery code. */
  code?: string;
}

/** After `code-needed`, ask again with the same password and a code. */
export type SignInResult = { kind: "done"; login: Login } | { kind: "code-needed" };

export interface NewAccount {
  address: string;
  password: string;
  administrator?: boolean;
  displayName?: string;
}

/** Every method throws `unavailable` while the database is out of reach. */
export interface Accounts extends Authenticator, Routing {
  readonly administration: Administration;
  readonly teams: Memberships;
  readonly audit: AuditLog;
  readonly security: Security;
  readonly signIns: SignIns;
  readonly loginCounts: Readonly<LoginCounts>;
  readonly sitePolicy: SitePolicy;
  readonly passwords: PasswordRules;
  readonly sessions: WebSessions;
  readonly firstAccount: FirstAccountLink;
  /**
   * Called by a server, not by commands. Makes the first domain local and applies the CRAM-MD5 setting. Throws
   * `not-allowed` for a sandbox on a database with real accounts, and the reverse.
   */
  start(): Promise<void>;
  /** Makes the account, its mailboxes and its domain in one transaction. Throws `invalid` or `already-exists`. */
  create(account: NewAccount): Promise<Account>;
  /** Takes any spelling of the address. A name without a domain belongs to the first domain. */
  find(address: string): Promise<Account | null>;
  /** False once the account is disabled or deleted. */
  isEnabled(id: AccountId): Promise<boolean>;
  /** `logIn` for the web, where TOTP may ask for a second step. A wrong code is a failed login. */
  signIn(attempt: SignIn, origin: Origin): Promise<SignInResult>;
}

export interface WebSession {
  account: Account;
  expiresAt: Date;
}

export interface FoundSession extends WebSession {
  accountCreatedAt: Date;
}

export interface Browser {
  /** The client's IP address. */
  address?: string;
  userAgent?: string;
}

export interface ActiveSession extends Required<Browser> {
  /** Identifies the session in lists. Unlike the token, it cannot be used to sign in. */
  id: string;
  current: boolean;
  createdAt: Date;
  /** To within five minutes. */
  seenAt: Date;
}

export interface WebSessions {
  /**
   * Starts a session. The token needs no escaping in a cookie, and only its hash is stored. Throws `unauthenticated`
   * for a login that has ended.
   */
  create(account: Account | Login, browser?: Browser): Promise<WebSession & { token: string }>;
  /** Null for a token that is malformed, unknown, expired or revoked, and for one that `findEnrolling` finds. */
  find(token: string): Promise<FoundSession | null>;
  /** Finds a session whose user must still set up two-step sign-in. Such a session may be used for nothing else. */
  findEnrolling(token: string): Promise<FoundSession | null>;
  revoke(token: string): Promise<void>;
  /** The most recently used first. The session of `token` is marked as current. */
  list(account: AccountId, token?: string): Promise<ActiveSession[]>;
  revokeListed(account: AccountId, id: string): Promise<void>;
  /** Ends the other web sessions of the token's account. Check the token first. */
  revokeOthers(token: string): Promise<void>;
  /**
   * Calls `onEnd` once when the session ends, unless the returned function was called: at once for a revocation in this
   * process, and within seconds otherwise.
   */
  watch(token: string, onEnd: () => void): () => void;
}

/** The one-time link that creates the first account. Every token stops working once any account exists. */
export interface FirstAccountLink {
  /** Whether there is no account yet. */
  isNeeded(): Promise<boolean>;
  /** A new token, or null if there is an account already. */
  issue(): Promise<string | null>;
  isValid(token: string): Promise<boolean>;
  /**
   * Creates an administrator. Throws `not-allowed` for a token that is no longer valid, and `invalid` for bad details,
   * which leaves the token valid.
   */
  redeem(token: string, account: Omit<NewAccount, "administrator">): Promise<Account>;
}

export interface AccountPolicy {
  /** Marks the database, so that test accounts and real ones never share one. */
  readonly sandbox: boolean;
  /**
   * Whether an unknown recipient or user name gets an account, without a password, on first use. `auth` says which
   * passwords it accepts.
   */
  readonly openAccounts: boolean;
  /** `mixed` by default. It counts only with `openAccounts`. */
  readonly auth?: SandboxAuth;
  readonly limitLogins: boolean;
  /** Whether CRAM-MD5 is on when the setting says nothing. */
  readonly cramMd5: boolean;
  /** The address that a user name stands for, or null if it is to be read as an address itself. */
  addressOfLogin?(username: string): Promise<string | null>;
}
