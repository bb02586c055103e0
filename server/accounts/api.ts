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
