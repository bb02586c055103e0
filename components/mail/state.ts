import type { StoreApi } from "zustand";
import type {
  Conversation,
  Label,
  List,
  MailboxNode,
  Overview,
  Page,
  Preferences,
  Role,
  Row,
  SavedSearch,
  Selection,
} from "../../server/mail/types.ts";
import type { RetentionPolicy } from "../../server/store/recovery/api.ts";
import type { Device } from "../layout/device.ts";
import type { Range } from "../list/geometry.ts";
import { anyMailbox, shownMailboxes } from "../sharing/access.ts";
import type { Toast } from "../ui/toasts.tsx";
import type { Loader } from "./loader.ts";
import { type MailLocation, mailboxOf, viewKey } from "./location.ts";
import type { Failure, Result } from "./result.ts";
import type { Send } from "./server.ts";

/** What the server rendered the page with. */
export interface InitialMail {
  /** Whatever the browser keeps or shares between tabs goes by `storageId`, since `id` repeats in other databases. */
  account: { id: number; address: string; administrator: boolean; storageId: string };
  device: Device;
  now: number;
  /** The site's policy, with the user's own choices for Trash and Junk. */
  retention: RetentionPolicy;
  overview: Overview;
  location: MailLocation;
  page: Result<Page>;
  conversation: Result<Conversation> | null;
  /** Where the open conversation is in the list. */
  position: number | null;
}

/** The ticked rows: those in `rows`, or with `all`, every row but those. */
export interface Picked {
  all: boolean;
  rows: ReadonlyMap<string, Row>;
}

export const NOTHING_PICKED: Picked = { all: false, rows: new Map() };

/** What rows and messages have in common. */
export type Marks = Pick<Row, "unread" | "starred" | "labels" | "mailboxIds"> & { muted?: boolean };

/** What a command acts on. */
export interface Target {
  selection: Selection;
  count: number;
  /** Of those rows or messages that are loaded. */
  marks: readonly Marks[];
  coversRow(row: Row): boolean;
  coversOpen: boolean;
}

/** A change that shows before the server has confirmed it. Applying it twice must do no more than once. */
export interface PendingChange {
  /** The list that it was made in. */
  listKey: string;
  page(page: Page): Page;
  conversation(conversation: Conversation): Conversation;
}

export type OpenDialog =
  | { kind: "palette" | "shortcuts" | "drawer" | "writing-settings" }
  | { kind: "move" | "label" | "snooze" | "delete-forever"; target: Target }
  | { kind: "empty"; role: "trash" | "junk"; asOf: string }
  | { kind: "edit-mailbox"; mailbox: MailboxNode | null; parent: string | null; owner?: number }
  | { kind: "share"; mailboxId: number; name: string }
  | { kind: "edit-label"; label: Label | null }
  | { kind: "edit-search"; search: SavedSearch | null; query: string };

export interface MailState extends Overview, MailLocation {
  account: InitialMail["account"];
  retention: RetentionPolicy;
  device: Device;
  /** To the minute. */
  now: number;
  online: boolean;
  unsavedPreferences: Partial<Preferences>;

  /** As the server last gave them. The page is one run of rows around those in view. */
  loaded: { page: Page | null; conversation: Conversation | null };
  pending: readonly PendingChange[];
  /** These two are `loaded` with `pending` applied, and are null until they have loaded. */
  page: Page | null;
  conversation: Conversation | null;
  /** Whether `page` last changed by an answer from the server, rather than by the user's own hand. */
  pageIsLive: boolean;
  pageFailure: Failure | null;
  conversationFailure: Failure | null;

  /** The position of the row that the keyboard is on. */
  cursor: number;
  /** The position from which Shift extends the ticked rows. */
  pickAnchor: number | null;
  picked: Picked;
  /** The messages of the conversation that are not folded. */
  expanded: ReadonlySet<number>;
  /** Each new object asks a pane to take focus, or the list to bring the cursor into view. */
  request: { kind: "focus-list" | "focus-reader" | "focus-search" | "reveal-cursor" } | null;
  dragged: Target | null;
  dialog: OpenDialog | null;
  toast: Toast | null;
  undo: (() => void) | null;
}

export type MailStore = StoreApi<MailState>;

export interface ListLoader extends Loader {
  /** Tells it which rows are in view. */
  show(range: Range): void;
  /** Keeps the row that is under the pointer in its place, even if a reply would take it to the top. */
  pin(row: Row | null): void;
  /** Swaps the page for that of the list that the state now names. */
  switchFrom(previous: MailState): void;
}

export interface ConversationLoader extends Loader {
  /** Reads ahead the conversation of an email that may be opened next. */
  expect(emailId: number): void;
}

/** Everything that a command needs. */
export interface Mail {
  store: MailStore;
  send: Send;
  overview: Loader;
  list: ListLoader;
  reader: ConversationLoader;
}

export function listOf({ view, preferences, device }: Pick<MailState, "view" | "preferences" | "device">): List {
  return { view, threaded: preferences.threaded, timeZone: device.timeZone };
}

export function listKeyOf({ view, preferences }: MailState): string {
  return `${preferences.threaded ? "threads" : "messages"} ${viewKey(view)}`;
}

export function roleOf(state: MailState): Role | null {
  return mailboxOf(state.view, shownMailboxes(state))?.role ?? null;
}

export function titleOf(state: MailState): string {
  const { view, labels, savedSearches } = state;
  switch (view.kind) {
    case "mailbox":
      return anyMailbox(state, view.id)?.name ?? "Mailbox";
    case "starred":
      return "Starred";
    case "label":
      return labels.find((label) => label.keyword === view.keyword)?.name ?? "Label";
    case "saved":
      return savedSearches.find((search) => search.id === view.id)?.name ?? "Saved search";
    case "search":
      return "Search results";
  }
}

export function rowAt(page: Page | null, index: number): Row | undefined {
  return page?.rows[index - page.offset];
}

/** Whether the list lacks the open conversation, as a search for unread mail does once that has been read. */
export function openRowHasLeft(state: MailState): boolean {
  const { conversation, page, cursor } = state;
  return conversation !== null && rowAt(page, cursor) !== undefined && !page?.rows.some((row) => isOpenRow(state, row));
}

export function isOpenRow({ openId, conversation, preferences }: MailState, row: Row): boolean {
  return row.emailId === openId || (preferences.threaded && row.threadId === conversation?.threadId);
}
