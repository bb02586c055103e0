import type { AccountId } from "../../store/types.ts";
import type { Account } from "../api.ts";

/**
 * Which checks a delivery to the account needs, as read when the address was resolved. Each false saves a database
 * round trip per message.
 */
export interface DeliveryNeeds {
  /** The account has a quota. */
  room: boolean;
  /** The account has an active Sieve script or a trained junk filter, or it or the site has blocked a sender. */
  filtering: boolean;
}

/**
 * The sender, for checking members-only lists: an account that has logged in, or an address that a client claims. The
 * empty address is a member of no list.
 */
export type Poster = { account: AccountId } | { address: string };

interface Routed {
  /** The members-only lists that let the message through, because the poster claimed to be a member. */
  lists?: readonly string[];
  /** The aliases and the other accounts on the way here, in order. Absent if there were none. */
  through?: readonly string[];
}

/** A copy to file in an account. */
export interface LocalDestination extends Routed {
  /** The envelope recipient, as the sender wrote it. */
  address: string;
  account: Account;
  /** What followed the "+", in the sender's letter case (RFC 5233). It is absent if there was no "+". */
  detail?: string;
  /** The "+" address that an alias or a forward led to, if one did. The account's script sees it as the recipient. */
  target?: string;
  /**
   * Set if the message is a bounce of mail that the account forwarded. `address` is then that forward's rewritten
   * sender.
   */
  isBounce?: true;
  /** If this is absent, delivery makes every check. */
  needs?: DeliveryNeeds;
}

/** A copy to send on to another server. */
export interface OutsideDestination extends Routed {
  /** The envelope recipient, as the sender wrote it. */
  address: string;
  forwardTo: string;
  /** The local address, of an alias or an account, that forwards. Its domain is the one to rewrite the sender into. */
  via: string;
  /** The account that forwards, or null for an alias. */
  owner: Account | null;
}

export type Destination = LocalDestination | OutsideDestination;

/** A copy for INBOX, whatever the account's forwarding, junk filter and script would say. */
export function straightTo(account: Account, address: string): LocalDestination {
  return { address, account, needs: { room: true, filtering: false } };
}

export interface Sender {
  address: string;
  /** The account's display name, which may be empty. */
  name: string;
  /** Set for an alias with several members. The account may write from it, but it is not the account's own address. */
  isGroup?: true;
  /** Set for an address that the account had before it was renamed. */
  isFormer?: true;
}

/** `personal` leads to the account alone, and `group` also to somebody else, here or on another server. */
export type Ownership = "personal" | "group" | "none";

export interface Forwarding {
  /** Empty while forwarding is off. */
  targets: readonly string[];
  keepCopy: boolean;
}

/** Where mail to an address goes, and who may write from it. */
export interface Routing {
  /** Whether an alias or an account may forward to an address that is not local. */
  readonly forwardsOutside: boolean;
  /**
   * At least one destination, and no account or outside address twice. Throws `not-found` for an unknown address in a
   * local domain, `not-allowed` for any other domain, and `invalid`. With `poster`, the members-only lists that it may
   * not write to are left out, and if that leaves nobody it throws `no-right`.
   */
  resolve(address: string, poster?: Poster): Promise<Destination[]>;
  /** Whether the poster is a member of the list, or of a list within it. */
  isMember(list: string, poster: Poster): Promise<boolean>;
  /** Whether mail for this domain, in its canonical spelling, is delivered here. */
  isLocalDomain(domain: string): Promise<boolean>;
  /**
   * Takes the destinations of one address, and throws `over-quota` if none has room for a message of `size` octets. It
   * reserves nothing.
   */
  checkRoom(destinations: readonly Destination[], size: number): Promise<void>;
  /** The addresses to offer as From: the account's own, then its aliases. */
  senders(account: Account): Promise<Sender[]>;
  /** True of any address whose mail is the account's before forwarding: a "+" form or one under its catch-all too. */
  maySendAs(account: Account, address: string): Promise<boolean>;
  /** Tells how an address relates to the account. The account may send as any address that is not `none`. */
  ownership(account: Account, address: string): Promise<Ownership>;
  /**
   * Returns the accounts responsible for a forward: those behind the first of these addresses that has any, or else the
   * postmaster.
   */
  owners(addresses: readonly string[]): Promise<Account[]>;
  forwarding(account: AccountId): Promise<Forwarding>;
  /** Throws `invalid`, `limit`, `not-found` for an unknown local target, and `not-allowed` for an outside one. */
  setForwarding(account: Account, forwarding: Forwarding): Promise<void>;
}
