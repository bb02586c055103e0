import { parseDate } from "../../mime/header/date.ts";
import { fieldValue, type HeaderField, leadingFields } from "../../mime/header/fields.ts";
import { Flag } from "../../store/types.ts";
import type { FlagsAndKeywords } from "../import/found.ts";

export const FIELD = /^[!-9;-~]+[ \t]*:/;
const MAIL_FIELDS =
  /^(?:from|to|cc|subject|date|message-id|received|return-path|delivered-to|mime-version|x-mozilla-status)$/;
/** Control characters that no text has. ESC is not among them, since ISO-2022-JP uses it. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: They are what it looks for.
const BINARY = /[\0-\x08\x0e-\x1a\x1c-\x1f]/;
const MAX_KEYWORDS = 1000;

export const STATUS_LETTERS = { A: Flag.answered, F: Flag.flagged, T: Flag.draft, D: Flag.deleted };
/** From Thunderbird's nsMsgMessageFlags. */
const MOZILLA = {
  read: 1,
  replied: 2,
  marked: 4,
  expunged: 8,
  partial: 0x400,
  forwarded: 0x1000,
  imapDeleted: 0x200000,
};

/** The header of a message, with the flags and dates that mail programs record in it. */
export class MessageHead {
  /** Whether the blank line that ends the header was found. */
  readonly hasEnd: boolean;
  readonly #text: string;
  readonly #fields: HeaderField[];

  constructor(start: Buffer) {
    const [crlf, lf] = [start.indexOf("\n\r\n"), start.indexOf("\n\n")];
    const ends = [crlf, lf].filter((end) => end !== -1);
    this.hasEnd = ends.length > 0;
    this.#text = start.toString("latin1", 0, Math.min(start.length, ...ends) + 1);
    this.#fields = leadingFields(this.#text);
  }

  /** The strict test: it has a well-known mail field, unlike a document that merely starts with "Title:". */
  get isMail(): boolean {
    return FIELD.test(this.#text) && this.#firstMailField !== undefined && !this.#isBinary;
  }

  /** The lenient test, for places such as a Maildir where only messages are expected. */
  get hasFields(): boolean {
    return (FIELD.test(this.#text) || this.#firstMailField !== undefined) && !this.#isBinary;
  }

  get #firstMailField(): HeaderField | undefined {
    return this.#fields.find(({ name }) => MAIL_FIELDS.test(name));
  }

  /**
   * Whether a control character precedes the first mail field. Compressed mail can contain whole header lines, but only
   * after such a character.
   */
  get #isBinary(): boolean {
    return BINARY.test(this.#text.slice(0, this.#firstMailField?.start));
  }

  /** Whether Thunderbird fetched only the start of the message from a POP3 server. */
  get isPartial(): boolean {
    return (this.#hex("x-mozilla-status") & MOZILLA.partial) > 0;
  }

  get(name: string): string | undefined {
    const field = this.#fields.find((each) => each.name === name);
    return field && fieldValue(this.#text, field);
  }

  /** The time of the newest Received field, or else of the Date field. */
  get receivedAt(): number | undefined {
    return timeOf(this.get("received")?.split(";").at(-1)?.trim()) ?? timeOf(this.get("date"));
  }

  /** Thunderbird leaves a deleted message in the file until the folder is compacted. */
  get isExpunged(): boolean {
    return (
      (this.#hex("x-mozilla-status") & MOZILLA.expunged) + (this.#hex("x-mozilla-status2") & MOZILLA.imapDeleted) > 0
    );
  }

  get state(): FlagsAndKeywords {
    if (this.get("x-mozilla-status") === undefined) {
      return stateOfStatus(this.get("status") ?? "", this.get("x-status") ?? "", splitKeywords(this.get("x-keywords")));
    }
    const status = this.#hex("x-mozilla-status");
    const label = (this.#hex("x-mozilla-status2") >> 25) & 7;
    const keywords = splitKeywords(this.get("x-mozilla-keys"));
    if (status & MOZILLA.forwarded) keywords.push("$Forwarded");
    if (label > 0) keywords.push(`$label${label}`);
    const flags =
      (status & MOZILLA.read ? Flag.seen : 0) |
      (status & MOZILLA.replied ? Flag.answered : 0) |
      (status & MOZILLA.marked ? Flag.flagged : 0);
    return { flags, keywords };
  }

  #hex(name: string): number {
    return Number.parseInt(this.get(name) ?? "", 16) || 0;
  }
}

/**
 * Reads the Status and X-Status fields of mutt, Dovecot and others. Some senders put words in fields of those names,
 * and such values are ignored.
 */
export function stateOfStatus(status: string, extra: string, keywords: string[]): FlagsAndKeywords {
  const seen = /^[RONU ]*$/.test(status) && status.includes("R") ? Flag.seen : 0;
  return { flags: seen | (/^[A-Z ]{0,6}$/.test(extra) ? flagsOfLetters(extra, STATUS_LETTERS) : 0), keywords };
}

/** Converts IMAP's flag names, such as \Seen and $Forwarded, to flag bits and keywords. */
export function stateOfImapFlags(names: readonly string[]): FlagsAndKeywords {
  const lower = new Set(names.map((name) => name.toLowerCase()));
  return {
    flags: Object.entries(Flag).reduce((bits, [name, bit]) => (lower.has(`\\${name}`) ? bits | bit : bits), 0),
    keywords: names.filter((name) => !name.startsWith("\\")).map(asKeyword),
  };
}

export function flagsOfLetters(letters: string, table: Record<string, number>): number {
  return Object.entries(table).reduce((flags, [letter, flag]) => (letters.includes(letter) ? flags | flag : flags), 0);
}

export function lettersOfFlags(flags: number, table: Record<string, number>): string {
  return Object.entries(table).reduce((letters, [letter, flag]) => (flags & flag ? letters + letter : letters), "");
}

/**
 * Makes a valid keyword (an IMAP atom) of a name. Other characters become =XX, as in the keyword of a webmail label.
 */
export function asKeyword(name: string): string {
  const encode = (character: string): string => Buffer.from(character).toString("hex").replace(/../g, "=$&");
  return name
    .trim()
    .replace(/\s+/g, "_")
    .replace(/[^!-~]|[(){%*"\\\]]/gu, encode)
    .slice(0, 255);
}

export function timeOf(date: string | undefined): number | undefined {
  const time = date === undefined ? undefined : parseDate(date)?.time;
  // Programs write the start of 1970 when they have no date.
  return time !== undefined && time > 86_400_000 && time < Date.UTC(9999, 0) ? time : undefined;
}

function splitKeywords(value = ""): string[] {
  const names = Buffer.from(value, "latin1")
    .toString()
    .split(value.includes(",") ? "," : /\s+/);
  return names.map(asKeyword).filter(Boolean).slice(0, MAX_KEYWORDS);
}
