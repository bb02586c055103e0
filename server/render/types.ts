import type { Address } from "../mime/types.ts";
import type { WrapperNotice } from "../mime/unwrap/types.ts";
import type { JunkReason } from "../sender-checks/junk-weights.ts";
import type { SenderChecks } from "../sender-checks/types.ts";

/** What the reader shows of one email. Plain JSON. */
export interface Body {
  notices: Notice[];
  blocks: Block[];
  attachments: Attachment[];
  warnings: Warning[];
  /** Which version is shown, or null when the email has only one. */
  format: Format | null;
  /** Null when the email refers to nothing remote. */
  remote: "blocked" | "allowed-for-message" | "allowed-for-sender" | null;
  /** The address that per-sender choices are kept under, if the email has one and did not fail DMARC. */
  sender: string | null;
  /** The recorded sender checks, never taken from a header. Null for mail that did not arrive by SMTP. */
  checks: SenderChecks | null;
  /** Why it was filed in Junk when it arrived. Empty if it was not. */
  junkReasons: JunkReason[];
  /**
   * The list or forwarder that can be trusted to keep such mail out of Junk. Null if none, or if another account owns
   * the mail.
   */
  trust: Trust | null;
  /** The email was too large to show whole. */
  truncated: boolean;
}

/** A line above a message that says how it came, or why something in it is not shown. */
export interface Notice {
  kind: WrapperNotice["kind"];
  text: string;
}

export interface Trust {
  name: string;
  /** Who trusts it. */
  by: "user" | "site" | null;
}

export type Format = "html" | "text";

export type Block = HtmlBlock | TextBlock | ImageBlock | MessageBlock | DeliveryBlock | EventBlock;

/** The rendering mode that a document's doctype selects. Much mail depends on quirks mode. */
export type DocumentMode = "no-quirks" | "limited-quirks" | "quirks";

export interface HtmlBlock {
  kind: "html";
  /** Sanitised CSS, in which no `</` occurs. */
  styles: string;
  /** A sanitised `<body>` element. */
  body: string;
  mode: DocumentMode;
  /** The sender has styles of their own for a dark background. */
  hasDarkStyles: boolean;
}

export interface TextBlock {
  kind: "text";
  sections: Section[];
}

export type Section =
  /** `aligned` text is laid out in columns, and needs a fixed-width font. Lines are separated by "\n". */
  | { kind: "lines"; spans: Span[]; aligned: boolean }
  | { kind: "quote"; sections: Section[] }
  | { kind: "fold"; holds: Folded; sections: Section[] };

export type Folded = "quote" | "signature";

export interface Span {
  text: string;
  href?: string;
}

export interface ImageBlock {
  kind: "image";
  file: Attachment;
}

/** The header lines that a reader sees. */
export interface Heading {
  subject: string;
  from: Address[];
  to: Address[];
  cc: Address[];
  /** The Date field, in milliseconds since the epoch. */
  sentAt: number | null;
}

export interface MessageBlock {
  kind: "message";
  heading: Heading;
  notices: Notice[];
  blocks: Block[];
  attachments: Attachment[];
}

/** A delivery status notification (RFC 3464). */
export interface DeliveryBlock {
  kind: "delivery";
  recipients: DeliveryResult[];
}

export interface DeliveryResult {
  address: string;
  action: "failed" | "delayed" | "delivered" | "relayed" | "expanded";
  /** An enhanced status code (RFC 3463), or empty. */
  status: string;
  /** What the code means in plain words, or empty. */
  meaning: string;
  /** The remote server's own words, or empty. */
  diagnostic: string;
}

export interface EventBlock {
  kind: "event";
  purpose: "invitation" | "cancellation" | "reply" | "proposal" | "event";
  title: string;
  when: EventTime | null;
  /** Such as "Every 2 weeks on Monday", or empty. */
  repeats: string;
  location: string;
  organizer: Address | null;
  attendees: Attendee[];
  /** How many other events the same file holds. */
  others: number;
}

/**
 * Times are milliseconds. `days` (whose `end` is the last day) and `floating` times belong to no zone, and are written
 * as if in UTC.
 */
export interface EventTime {
  kind: "instant" | "floating" | "days";
  start: number;
  end: number;
}

export interface Attendee extends Address {
  answer: "accepted" | "declined" | "tentative" | null;
}

export interface Attachment {
  /** Where the file is in its email: see `UnwrappedPart.path`. */
  path: string;
  url: string;
  name: string;
  /** As the sender declared it. */
  mediaType: string;
  /** Decoded octets. An estimate for a part with a transfer encoding. */
  size: number;
  preview: "image" | "pdf" | null;
}

export type Warning =
  | { kind: "mixed-scripts"; place: "subject" | "sender" | "body"; word: string; scripts: string[] }
  | { kind: "link-host"; named: string; target: string };

/** What the user can choose about how an email is shown. */
export type Choice =
  { format: Format } | { remote: "block" | "allow-for-message" | "allow-for-sender" } | { trust: "add" | "remove" };

/** The same content in both formats. */
export interface HtmlAndText {
  html: string;
  text: string;
}
