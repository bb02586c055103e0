import type { Account, Accounts } from "../../accounts/api.ts";
import { addressKey, untaggedKey } from "../../address/canonical.ts";
import { isWellFormed } from "../../address/remote.ts";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { fieldValue, headerValues, leadingFields } from "../../mime/header/fields.ts";
import { reachable, unique } from "./recipients.ts";
import { isOwnMessage, type MessageToAnswer } from "./reply.ts";
import type { Address } from "./types.ts";

/** Each unknown address costs a look-up, and a stranger's message can name thousands. */
const MAX_LOOKED_UP = 100;

/** The fields in which other servers record the envelope recipient. Those written before alias expansion come first. */
const RECIPIENT_TRACES = ["x-original-to", "envelope-to", "x-envelope-to", "x-delivered-to", "delivered-to"];

export type SenderLookup = Pick<Accounts, "senders" | "ownership">;

/**
 * Returns the envelope recipient from the Delivered-To that Postern puts directly below Return-Path. Anybody may have
 * written a Delivered-To that is further down.
 */
function envelopeRecipient(header: Buffer): Address[] {
  const [first, second] = leadingFields(header);
  const isOurs = first?.name === "return-path" && second?.name === "delivered-to";
  return isOurs ? parseAddresses(fieldValue(header, second)).slice(0, 1) : [];
}

/**
 * Returns the recipients that servers recorded, earliest hop (the lowest field) first. That is the one the sender used.
 */
function tracedRecipients(header: Buffer): Address[] {
  return RECIPIENT_TRACES.flatMap((name) => headerValues(header, name).toReversed()).flatMap(parseAddresses);
}

/** Works out which of the addresses in a message are the account's own, and which one to answer from. */
export class OwnAddresses {
  /**
   * Addresses in the message that the account may send as but that `senders` does not list: "+" forms, and addresses
   * under a catch-all.
   */
  readonly unlisted: string[] = [];
  readonly #account: Account;
  readonly #message: MessageToAnswer;
  readonly #listed = new Set<string>();
  readonly #known = new Map<string, { spelling: string; isGroup: boolean }>();

  private constructor(account: Account, message: MessageToAnswer) {
    this.#account = account;
    this.#message = message;
  }

  static async read(accounts: SenderLookup, account: Account, message: MessageToAnswer): Promise<OwnAddresses> {
    const own = new OwnAddresses(account, message);
    for (const { address, isGroup = false, isFormer } of await accounts.senders(account)) {
      own.#listed.add(addressKey(address));
      // Mail to the account's address from before a rename is answered from its current address.
      own.#known.set(addressKey(address), { spelling: isFormer ? account.address : address, isGroup });
    }
    const unknown = own.#unknown();
    const ownerships = await Promise.all(unknown.map(({ address }) => accounts.ownership(account, address)));
    for (const [index, { address }] of unknown.entries()) {
      if (ownerships[index] === "none") continue;
      own.#known.set(addressKey(address), { spelling: address, isGroup: ownerships[index] === "group" });
      own.unlisted.push(address);
    }
    return own;
  }

  /** An alias with several members is not "me", although the account may send as it. */
  readonly isMe = ({ address }: Address): boolean => this.#known.get(addressKey(address))?.isGroup === false;

  /** The address to answer or forward the message from. */
  answeringAddress(): string {
    const { envelope, header } = this.#message;
    const authors = reachable(envelope.from);
    const written = this.#spelling(authors[0]);
    if (written !== undefined && isOwnMessage(this.#message, this.isMe)) return written;

    const named = this.#likeliestFirst([envelope.to, envelope.cc, envelope.bcc].flatMap(reachable)).filter(this.isMe);
    const delivered = envelopeRecipient(header).filter((person) => this.#spelling(person) !== undefined);
    // Imported and forwarded mail has only what other servers noted.
    const traced = delivered.length > 0 ? [] : tracedRecipients(header).filter(this.isMe);
    const [likeliest, ...others] = [...delivered.filter(this.isMe), ...named, ...traced];
    const isPrivate = ({ address }: Address): boolean => untaggedKey(address) === addressKey(this.#account.address);
    const isPrimary = ({ address }: Address): boolean => addressKey(address) === addressKey(this.#account.address);
    // Prefer an alias where the other person saw only that, so as not to reveal the account's own address. That holds
    // for a web form's visitor, who wrote to the form's From, and for an alias that was expanded before the message
    // came here.
    const alias = [...authors.filter(this.isMe), ...(named.some(isPrimary) ? [] : others)].find(
      (one) => !isPrivate(one),
    );
    const chosen = likeliest === undefined || isPrimary(likeliest) ? (alias ?? likeliest) : likeliest;
    return this.#spelling(chosen) ?? this.#account.address;
  }

  #spelling(person: Address | undefined): string | undefined {
    return person && this.#known.get(addressKey(person.address))?.spelling;
  }

  #isLikely({ address }: Address): boolean {
    return this.#listed.has(addressKey(address)) || this.#listed.has(untaggedKey(address));
  }

  /**
   * Puts listed addresses and their "+" forms first, since one that matches only a catch-all may be the sender's typo.
   */
  #likeliestFirst(people: readonly Address[]): Address[] {
    return [...people.filter((one) => this.#isLikely(one)), ...people.filter((one) => !this.#isLikely(one))];
  }

  #unknown(): Address[] {
    const { envelope, header, isSent, isDraft } = this.#message;
    // Spam often comes "from" a made-up address in the recipient's own domain.
    const authors = reachable(envelope.from).filter((author) => isSent || isDraft || this.#isLikely(author));
    const recipients = [envelope.to, envelope.cc, envelope.bcc, envelope.replyTo].flatMap(reachable);
    const followUp = headerValues(header, "mail-followup-to").flatMap(parseAddresses);
    const others = this.#likeliestFirst([...recipients, ...followUp, ...tracedRecipients(header)]);
    return unique([...authors, ...envelopeRecipient(header), ...others])
      .filter(({ address }) => isWellFormed(address) && !this.#listed.has(addressKey(address)))
      .slice(0, MAX_LOOKED_UP);
  }
}
