import { parseAddresses } from "../../mime/addresses/parse.ts";
import { headerValues } from "../../mime/header/fields.ts";
import type { Address } from "../../mime/types.ts";
import { type MapiMessage, Properties, Tag } from "./mapi.ts";

/**
 * Someone as Outlook records them. Inside Exchange, `address` is an X.500 name such as /O=ACME/CN=RECIPIENTS/CN=PAT.
 */
export interface Person {
  name: string;
  address: string;
  smtp: string;
}

export interface People {
  /** The author is for the From field. The sender is whoever sent the message on the author's behalf. */
  author: Person;
  sender: Person;
  recipients: (Person & { type: number; properties: Properties })[];
}

export const RecipientType = { to: 1, cc: 2, bcc: 3 } as const;
const SMTP = /^[^\s<>(),;:"\\@\p{Cc}]+@[^\s<>(),;:"\\@/\p{Cc}]+$/u;
const MAX_KNOWN = 200_000;

export function peopleOf(message: MapiMessage, properties: Properties): People {
  const person = (from: Properties, name: number, address: number, smtp: number): Person => ({
    name: from.text(name).trim(),
    address: from.text(address).trim(),
    smtp: from.text(smtp).trim(),
  });
  const sender = person(properties, Tag.senderName, Tag.senderEmailAddress, Tag.senderSmtpAddress);
  const author = person(
    properties,
    Tag.sentRepresentingName,
    Tag.sentRepresentingEmailAddress,
    Tag.sentRepresentingSmtpAddress,
  );
  const recipients = message.recipients().map((raw) => {
    const recipient = new Properties(raw, properties.codePage);
    // The high bits are flags.
    const type = (recipient.number(Tag.recipientType) ?? RecipientType.to) & 0xf;
    return { ...person(recipient, Tag.displayName, Tag.emailAddress, Tag.smtpAddress), type, properties: recipient };
  });
  const isSender = !(author.address || author.smtp) && (!author.name || author.name === sender.name);
  return { author: isSender ? sender : author, sender, recipients };
}

/** The SMTP addresses of Exchange's users, gathered from the messages of a file that give both. */
export class ExchangeAddressBook {
  readonly #known = new Map<string, string>();

  learn({ author, sender, recipients }: People, properties: Properties): void {
    for (const { address, smtp } of [author, sender, ...recipients]) this.#note(address, smtp);
    if (!author.address.startsWith("/") || this.#known.has(author.address.toLowerCase())) return;
    const [from = ""] = headerValues(properties.text(Tag.transportMessageHeaders), "from");
    this.#note(author.address, parseAddresses(from)[0]?.address ?? "");
  }

  /**
   * Returns a person's name and SMTP address. If the file has no address for them, they get one under .invalid (RFC
   * 2606), so that their name still shows.
   */
  resolve({ name, address, smtp }: Person): Address | undefined {
    const plain = name.replace(/^'(.*)'$/, "$1");
    const candidates = [smtp, address.replace(/^smtp:|^<|>$/gi, ""), this.#known.get(address.toLowerCase()), plain];
    const found = candidates.find((each) => each && SMTP.test(each));
    if (found) return { name: plain === found ? "" : plain, address: found };
    if (!plain && !address) return undefined;
    const alias = (address.split("=").at(-1) || plain).replace(/^[0-9a-f]{32}-/i, "");
    const local = alias
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join(".")
      .slice(0, 60)
      .replace(/\.$/, "");
    return { name: plain, address: `${local ?? "unknown"}@outlook.invalid` };
  }

  #note(address: string, smtp: string): void {
    const key = address.toLowerCase();
    if (key.startsWith("/") && SMTP.test(smtp) && !this.#known.has(key) && this.#known.size < MAX_KNOWN)
      this.#known.set(key, smtp);
  }
}
