import type {
  Action,
  AsOf,
  Conversation,
  Label,
  LabelColor,
  List,
  LiveEvent,
  Outcome,
  Overview,
  Page,
  Preferences,
  SavedSearch,
  Selection,
  SenderPreferences,
  Share,
  ShareLevel,
} from "../mail/types.ts";
import type { JunkReason } from "../sender-checks/junk-weights.ts";
import type { SenderChecks } from "../sender-checks/types.ts";
import type { AccountId } from "../store/types.ts";
import type { OpenEmail } from "./reader/reader.ts";

export interface Webmail {
  /** A handle that reaches this account's mail, what is shared with it, and no other. It costs nothing to make. */
  account(id: AccountId): WebmailAccount;
  /** Gets ready to show mail, which the first time takes a second that nobody should wait for. */
  warmUp(): void;
  /** Brings back the snoozed mail that is due, in every account. Any number of nodes may do so at once. */
  wakeSnoozed(): Promise<void>;
  /** Starts the snooze timer. Everything else works without it. */
  start(): void;
  /** Stops the timer, and ends every event stream. */
  close(): Promise<void>;
}

/**
 * All that the pages can ask or do. Every method validates its arguments (`schemas.ts`), so a server action can pass on
 * what the browser sent. Expected failures are `PosternError`s: `invalid`, `not-found` (for another account's ids too),
 * `already-exists`, `not-allowed`, `no-right`, `over-quota` and `limit`.
 */
export interface WebmailAccount {
  overview(): Promise<Overview>;

  /** Up to `limit` (at most 500) rows from `offset`. A search that makes no sense gives a page with a `problem`. */
  page(list: List, offset: number, limit: number): Promise<Page>;
  /** The offset of the row that holds this email, or null if the list has none. */
  position(list: List, emailId: number): Promise<number | null>;
  /**
   * The conversation that holds this email, as opened from `list`: one message if that is not threaded, and with what is
   * in Trash or Junk only if the list, or the email itself, is there. It marks nothing read.
   */
  conversation(list: List, emailId: number): Promise<Conversation>;

  /** The email with the id in a URL, to be shown or served. */
  open(emailId: string): Promise<OpenEmail>;

  /** One atomic write. */
  act(selection: Selection, action: Action): Promise<Outcome>;
  /** Reverses an outcome, once, within a day. It is `not-found` after that. */
  undo(token: string): Promise<void>;
  /** Expunges what Trash or Junk holds, or held at `asOf`. The count is of messages. */
  empty(role: "trash" | "junk", asOf?: AsOf, owner?: number): Promise<Outcome>;

  /** `name` is one level. `parent` is a `MailboxNode.path`, or null for the top. */
  /** With `owner`, here and in `empty`, it acts on the mail of one of the user's teams. */
  createMailbox(name: string, parent: string | null, owner?: number): Promise<{ id: number }>;
  /** Renames or nests a mailbox with its descendants. Mailboxes with a role are `not-allowed`. */
  renameMailbox(id: number, name: string, parent: string | null): Promise<void>;
  /** Deletes a mailbox and its descendants, and moves their messages, which it counts, to Trash. It can be undone. */
  deleteMailbox(id: number): Promise<Outcome>;

  /** Who else has rights to a mailbox. In a shared one, these two need the right "a". */
  shares(mailboxId: number): Promise<Share[]>;
  /** Replaces the rights of an account, or of "anyone". Null takes them all away. */
  share(mailboxId: number, address: string, level: ShareLevel | null): Promise<void>;

  /** Without a colour, it picks one. */
  createLabel(name: string, color?: LabelColor): Promise<Label>;
  updateLabel(keyword: string, change: { name?: string; color?: LabelColor }): Promise<Label>;
  /** Takes the label off its messages, which it counts. It can be undone. */
  deleteLabel(keyword: string): Promise<Outcome>;

  /** A query that makes no sense is `invalid`. */
  saveSearch(name: string, query: string): Promise<SavedSearch>;
  updateSearch(id: number, change: { name?: string; query?: string }): Promise<SavedSearch>;
  deleteSearch(id: number): Promise<void>;

  preferences(): Promise<Preferences>;
  setPreferences(change: Partial<Preferences>): Promise<Preferences>;
  /** Addresses compare without regard to case. */
  senderPreferences(address: string): Promise<SenderPreferences>;
  setSenderPreferences(address: string, change: Partial<SenderPreferences>): Promise<SenderPreferences>;
  /** The senders whose remote content is allowed, in order of address: the first 5,000. */
  remoteSenders(): Promise<string[]>;
  /** Whether the user allowed remote content for this one message. The sender's allowance is separate. */
  remoteAllowed(emailId: number): Promise<boolean>;
  setRemoteAllowed(emailId: number, allowed: boolean): Promise<void>;
  /** What this server found when the email came by SMTP. Null for any other email. */
  senderChecks(emailId: number): Promise<SenderChecks | null>;
  /** Why this server filed the email in Junk, if it did. They tell of the owner's choices, so a guest gets none. */
  junkReasons(emailId: number): Promise<JunkReason[]>;

  /** What changes from `options.since` on, coalesced. `GET /api/events?since=MODSEQ` serves it. */
  events(options: EventOptions): AsyncIterable<LiveEvent | "heartbeat">;
}

export interface EventOptions {
  /** The modseq of the last event, or of the overview. Null starts from now. */
  since: number | null;
  /** Ends the stream. */
  signal: AbortSignal;
  /** Asked before each event and heartbeat. */
  isSignedIn(): Promise<boolean>;
  /** Calls `wake` when the session may have ended, until the returned function is called. */
  watchSession(wake: () => void): () => void;
}
