import type {
  Action,
  ActionResult,
  AsOf,
  Conversation,
  Label,
  LabelColor,
  List,
  ListPage,
  SavedSearch,
  Selection,
  Share,
  ShareLevel,
} from "../mail/types.ts";
import type { JunkReason } from "../sender-checks/junk-weights.ts";
import type { SenderChecks } from "../sender-checks/types.ts";
import type { AccountId } from "../store/types.ts";
import type { OpenEmail } from "./reader/reader.ts";
import type { LiveEvent, Overview, Preferences, SenderPreferences } from "./types.ts";

export interface Webmail {
  /** Returns a handle on this account's mail and on what is shared with it. Creating one does no I/O. */
  account(id: AccountId): WebmailAccount;
  /** Starts the rendering workers ahead of time. Otherwise the first message that is opened would wait a second. */
  warmUp(): void;
  /** Brings back the snoozed mail that is due, in every account. Any number of nodes may do so at once. */
  wakeSnoozed(): Promise<void>;
  /** Starts the periodic tasks that wake snoozed mail and prune old records. Everything else works without them. */
  start(): void;
  /** Stops the periodic tasks, and ends every event stream. */
  close(): Promise<void>;
}

/**
 * The operations of the mail pages. Every method validates its arguments (`mail/schemas.ts`), so a server action can
 * pass on what the browser sent. Expected failures are `PosternError`s: `invalid`, `not-found` (for another account's
 * ids too), `already-exists`, `not-allowed`, `no-right`, `over-quota` and `limit`.
 */
export interface WebmailAccount {
  overview(): Promise<Overview>;

  /** Returns up to `limit` (at most 500) rows from `offset`. An invalid search gives an empty page with a `problem`. */
  page(list: List, offset: number, limit: number): Promise<ListPage>;
  /** The offset of the row that holds this email, or null if the list has none. */
  position(list: List, emailId: number): Promise<number | null>;
  /**
   * Returns the conversation that holds this email, as opened from `list`. If the list is not threaded, that is one
   * message. Mail in Trash or Junk is included only if the list or the email itself is there. Nothing is marked read.
   */
  conversation(list: List, emailId: number): Promise<Conversation>;

  /** Opens an email for display or download. `emailId` is the text from a URL. */
  open(emailId: string): Promise<OpenEmail>;

  /** Applies an action to the selected mail, in one transaction. */
  act(selection: Selection, action: Action): Promise<ActionResult>;
  /** Reverses an action, given its result's `undo` token. A token works once, within a day, and is then `not-found`. */
  undo(token: string): Promise<void>;
  /** Expunges what Trash or Junk holds, or held at `asOf`. The count is of messages. */
  empty(role: "trash" | "junk", asOf?: AsOf, owner?: number): Promise<ActionResult>;

  /**
   * Creates a mailbox. `name` is one level, and `parent` is a `MailboxNode.path`, or null for the top. With `owner`,
   * this method and `empty` act on the mail of one of the user's teams.
   */
  createMailbox(name: string, parent: string | null, owner?: number): Promise<{ id: number }>;
  /** Renames or nests a mailbox with its descendants. Mailboxes with a role are `not-allowed`. */
  renameMailbox(id: number, name: string, parent: string | null): Promise<void>;
  /**
   * Deletes a mailbox and its descendants, and moves their messages to Trash. The count is of messages. It can be
   * undone.
   */
  deleteMailbox(id: number): Promise<ActionResult>;

  /** Lists who else has rights to a mailbox. In another account's mailbox, this and `share` need the right "a". */
  shares(mailboxId: number): Promise<Share[]>;
  /** Replaces the rights of an account, or of "anyone". Null takes them all away. */
  share(mailboxId: number, address: string, level: ShareLevel | null): Promise<void>;

  /** Creates a label. If no colour is given, one is picked. */
  createLabel(name: string, color?: LabelColor): Promise<Label>;
  updateLabel(keyword: string, change: { name?: string; color?: LabelColor }): Promise<Label>;
  /** Deletes a label and takes it off its messages. The count is of messages. It can be undone. */
  deleteLabel(keyword: string): Promise<ActionResult>;

  /** Throws `invalid` if the query cannot be parsed. */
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
  /** Whether the user allowed remote content for this one message, regardless of the choice for its sender. */
  remoteAllowed(emailId: number): Promise<boolean>;
  setRemoteAllowed(emailId: number, allowed: boolean): Promise<void>;
  /** The results of SPF, DKIM and DMARC from when the email arrived by SMTP. Null for any other email. */
  senderChecks(emailId: number): Promise<SenderChecks | null>;
  /** Why this server filed the email in Junk, if it did. The reasons reveal the owner's rules, so a guest gets none. */
  junkReasons(emailId: number): Promise<JunkReason[]>;

  /** Streams the changes after `options.since`, with bursts merged. `GET /api/events?since=MODSEQ` serves it. */
  events(options: EventOptions): AsyncIterable<LiveEvent | "heartbeat">;
}

export interface EventOptions {
  /** The modseq of the last event, or of the overview. Null starts from now. */
  since: number | null;
  /** Ends the stream. */
  signal: AbortSignal;
  /** Is checked before each event and heartbeat. If it is false, the stream ends with `signed-out`. */
  isSignedIn(): Promise<boolean>;
  /** Calls `wake` when the session may have ended, until the returned function is called. */
  watchSession(wake: () => void): () => void;
}
