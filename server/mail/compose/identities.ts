import type { Account, Accounts } from "../../accounts/api.ts";
import { addressKey, untaggedKey } from "../../address/canonical.ts";
import { isWellFormed } from "../../address/remote.ts";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { fieldValue, headerValues, leadingFields } from "../../mime/header/fields.ts";
import { reachable, unique } from "./recipients.ts";
import { type Answered, isOwnMessage } from "./reply.ts";
import type { Address } from "./types.ts";

/** Each costs a look-up, and a stranger's message can name thousands. */
const MAX_LOOKED_UP = 100;

/** Where other servers note the envelope recipient. Those that keep it as it was before aliases come first. */
const RECIPIENT_TRACES = ["x-original-to", "envelope-to", "x-envelope-to", "x-delivered-to", "delivered-to"];

export type AddressBook = Pick<Accounts, "senders" | "ownership">;

/** Postern puts the envelope recipient straight below Return-Path. Anybody may have written one that is further down. */
function envelopeRecipient(header: Buffer): Address[] {
  const [first, second] = leadingFields(header);
  const isOurs = first?.name === "return-path" && second?.name === "delivered-to";
  return isOurs ? parseAddresses(fieldValue(header, second)).slice(0, 1) : [];
}

/** The earliest hop is lowest, and has the address that the sender knows. */
function tracedRecipients(header: Buffer): Address[] {
  return RECIPIENT_TRACES.flatMap((name) => headerValues(header, name).toReversed()).flatMap(parseAddresses);
}

/** What the addresses in one message are to an account. */
export class OwnAddresses {
  /** Those that it may send as, and that are not among its `senders`: "+" forms, and addresses under a catch-all. */
  readonly unlisted: string[] = [];
  readonly #account: Account;
  readonly #message: Answered;
  readonly #listed = new Set<string>();
  readonly #known = new Map<string, { spelling: string; isGroup: boolean }>();

  private constructor(account: Account, message: Answered) {
    this.#account = account;
    this.#message = message;
  }

  static async read(accounts: AddressBook, account: Account, message: Answered): Promise<OwnAddresses> {
    const own = new OwnAddresses(account, message);
    for (const { address, isGroup = false, isFormer } of await accounts.senders(account)) {
      own.#listed.add(addressKey(address));
      // Somebody who has changed their name answers under the new one.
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
    // The account's own address stays unknown to those who saw only an alias: a web form's visitor, who wrote to the
    // form's From, and whoever wrote to an alias that was expanded before the message came here.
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

  /** An address under a catch-all may be a slip of the sender's. */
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
