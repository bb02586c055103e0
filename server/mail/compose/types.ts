import type { Address } from "../../mime/types.ts";
import type { Progress, RecipientState } from "../../outbound/api.ts";
import type { Format, HtmlAndText } from "../../render/types.ts";

// The types that the composer in the browser uses. All of them are plain JSON.

export type { Address, Format, Progress, RecipientState };

export interface Upload {
  id: string;
  size: number;
}

export interface DraftFile extends Upload {
  name: string;
  mediaType: string;
  /** A picture in the text, where its URL is `/api/compose/files/ID`. It is sent only if the HTML still shows it. */
  inline: boolean;
}

export interface Draft {
  /**
   * A new UUID each time that a composer opens. Each key has at most one draft in Drafts, and sends at most one
   * message.
   */
  key: string;
  /** Goes up with every change. */
  revision: number;
  /** The email in Drafts that this was opened from or last saved as. */
  emailId: number | null;
  from: string;
  /** A draft keeps addresses that are not valid, as they were typed. */
  to: Address[];
  cc: Address[];
  bcc: Address[];
  replyTo: Address[];
  subject: string;
  format: Format;
  body: string;
  /**
   * The quotation below the body. It stays out of the editor, and so keeps its layout, until the user asks to edit it.
   */
  quote: HtmlAndText | null;
  files: DraftFile[];
  /** Message-IDs without angle brackets, oldest first. */
  references: string[];
  original: Original | null;
}

/** The message that is answered or forwarded. Either of its ids may be unknown. */
export interface Original {
  mark: "answered" | "forwarded";
  emailId: number | null;
  messageId: string | null;
}

export interface Identity extends Address {
  signature: HtmlAndText | null;
}

export interface ComposePreferences {
  format: Format;
  undoSeconds: number;
}

export interface ComposeSettings extends ComposePreferences {
  /**
   * The account's own address is first. `start` adds the account's unlisted addresses that the original message names.
   */
  identities: Identity[];
  /** Octets that a message's files may have together, before they are encoded. */
  maxFilesSize: number;
}

export type DraftStart =
  /**
   * `owner` is the account whose mail is being viewed. If that is one of the user's teams, the message is from the
   * team.
   */
  | { kind: "new"; owner?: number }
  | {
      kind: "reply" | "reply-all" | "forward" | "forward-attached" | "edit-as-new" | "resume";
      emailId: number;
      /** For the date in "On …, Ada wrote:". */
      timeZone?: string;
    };

export interface OpenedDraft {
  draft: Draft;
  settings: ComposeSettings;
}

export type DraftSaveResult =
  /** `missing` files have expired, and the draft was saved without them. */
  | { kind: "saved"; emailId: number; missing: string[] }
  /** A later revision has been saved, sent or discarded under this key, so nothing was done. */
  | { kind: "overtaken" };

export interface DraftSendResult {
  id: number;
  /** The Sent copy. */
  emailId: number | null;
  sendAt: number;
  /** True if this key had already been sent, so that nothing was sent this time. */
  repeated: boolean;
}

/** Delivery status by the id of the Sent copy. Mail that was not sent from this server is left out. */
export type Deliveries = Record<number, Progress>;
