// The public types of `postern/testing`. They import nothing, so that the package's declarations stand alone.

export interface Address {
  /** Empty if there is none. */
  name: string;
  address: string;
}

export interface Link {
  url: string;
  /** The link's visible text. */
  text: string;
}

export interface Attachment {
  name: string;
  /** Such as "application/pdf", without parameters. */
  contentType: string;
  /** Without angle brackets. The HTML may show the part through a `cid:` URL. */
  contentId: string | null;
  /** In bytes, decoded. */
  size: number;
  base64: string;
}

/** A message in one account, decoded. */
export interface Mail {
  /** Later mail has a higher id. */
  id: number;
  /** The address of the account that received it. For a Bcc recipient, no header has this address. */
  account: string;
  mailbox: string;
  uid: number;
  /** ISO 8601, as is `date`. */
  receivedAt: string;
  /** Without angle brackets. */
  messageId: string | null;
  date: string | null;
  from: Address | null;
  to: Address[];
  cc: Address[];
  bcc: Address[];
  replyTo: Address[];
  subject: string;
  /** By lower-case name, each with all its values. */
  headers: Record<string, string[]>;
  /** The plain text. Both this and `html` have "\n" line ends, and are null if the message has no such part. */
  text: string | null;
  /** The HTML as it was sent, not sanitised. */
  html: string | null;
  links: Link[];
  attachments: Attachment[];
}

/** Every condition must hold. Text is matched as a substring, without regard to case. */
export interface MailFilter {
  /** The address or login of the account that received it. */
  to?: string;
  /** In the From header. */
  from?: string;
  subject?: string;
  /** In the text, or in what a reader sees of the HTML. */
  text?: string;
  /** By default, every mailbox but Sent and Drafts. */
  mailbox?: string;
  /** Only mail that came after the one with this `id`. */
  after?: number;
}

export interface WaitOptions extends MailFilter {
  /** In milliseconds: 10,000 by default, and 240,000 at most. */
  timeout?: number;
}

/** An account whose password is enforced. */
export interface User {
  address: string;
  password: string;
  /** A second name to log in with. */
  login?: string;
}

export interface SandboxOptions {
  /** Serves the webmail at `url` too, which makes the start slower. */
  webmail?: boolean;
  users?: readonly User[];
  /** A folder laid out as ADDRESS/MAILBOX/NAME.eml. */
  preload?: string | URL;
  /** Settings, such as POSTERN_DOMAIN. Those of the test's own environment and of `.env` are not read. */
  env?: Readonly<Record<string, string>>;
}

/** `submissions`, `imaps`, `pop3s` and `https` speak TLS from the start, with a self-signed certificate. */
export type Ports = Record<
  | "smtp"
  | "lmtp"
  | "submission"
  | "submissions"
  | "imap"
  | "imaps"
  | "pop3"
  | "pop3s"
  | "managesieve"
  | "http"
  | "https",
  number
>;

/** A running test server. */
export interface Sandbox {
  readonly host: string;
  readonly ports: Readonly<Ports>;
  /** The origin of the REST API and the webmail. */
  readonly url: string;
  /** Resolves with the oldest message that matches, as soon as there is one. Rejects after the timeout. */
  waitForMail(options?: WaitOptions): Promise<Mail>;
  /** Resolves with all messages that match, as soon as there are at least `count`. Rejects after the timeout. */
  waitForMails(count: number, options?: WaitOptions): Promise<Mail[]>;
  /** Returns the messages that match now, oldest first, without waiting. */
  list(filter?: MailFilter): Promise<Mail[]>;
  addUser(user: User): Promise<void>;
  /** Removes all mail. Accounts and their sessions stay. */
  purge(): Promise<void>;
  /** Deletes every account and ends its sessions, and then makes `users` and loads `preload` again. */
  reset(): Promise<void>;
  /** Resolves when its processes have ended and its files are gone. It may be called again. */
  stop(): Promise<void>;
}
