import type { StoreApi } from "zustand";
import type {
  Conversation,
  Label,
  List,
  ListPage,
  MailboxNode,
  Role,
  Row,
  SavedSearch,
  Selection,
} from "../../server/mail/types.ts";
import type { RetentionPolicy } from "../../server/store/recovery/api.ts";
import type { Overview, Preferences } from "../../server/webmail/types.ts";
import type { Device } from "../layout/device.ts";
import type { RowRange } from "../list/geometry.ts";
import { anyMailbox, shownMailboxes } from "../sharing/access.ts";
import type { Toast } from "../ui/toasts.tsx";
import type { Loader } from "./loader.ts";
import { type MailLocation, mailboxOf, viewKey } from "./location.ts";
import type { Failure, Result } from "./result.ts";
import type { Send } from "./server.ts";

// The state of the mail page, which lives in one Zustand store. `loaded` holds what the server sent, and `pending`
// holds optimistic changes. Change either through `publish`, which derives the `page` and `conversation` that
// components show.

/** What the server rendered the page with. */
export interface InitialMail {
  /**
   * Browser storage and channels between tabs are keyed by `storageId`, because the same `id` occurs in other
   * databases.
   */
  account: { id: number; address: string; administrator: boolean; storageId: string };
  device: Device;
  now: number;
  /** The site's policy, with the user's own choices for Trash and Junk. */
  retention: RetentionPolicy;
  overview: Overview;
  location: MailLocation;
  page: Result<ListPage>;
  conversation: Result<Conversation> | null;
  /** The index of the open conversation in the list. */
  position: number | null;
}

/** The rows whose checkboxes are ticked: those in `rows`, or, when `all` is true, every row except those. */
export interface SelectedRows {
  all: boolean;
  rows: ReadonlyMap<string, Row>;
}

export const NOTHING_SELECTED: SelectedRows = { all: false, rows: new Map() };

/** The flags, labels and mailboxes that both a row and a message have. */
export type Marks = Pick<Row, "unread" | "starred" | "labels" | "mailboxIds"> & { muted?: boolean };

/** What a command acts on. */
export interface ActionTarget {
  selection: Selection;
  count: number;
  /** The marks of those rows or messages that are loaded. There may be fewer than `count`. */
  marks: readonly Marks[];
  coversRow(row: Row): boolean;
  /** Whether the target includes the whole of the open conversation. */
  coversOpen: boolean;
}

/**
 * An optimistic change, which is shown before the server confirms it. Its functions must be idempotent, because they
 * may be applied to data that already has the change.
 */
export interface PendingChange {
  /** The `listKeyOf` of the list in which the change was made. */
  listKey: string;
  page(page: ListPage): ListPage;
  conversation(conversation: Conversation): Conversation;
}

export type OpenDialog =
  | { kind: "palette" | "shortcuts" | "drawer" | "writing-settings" }
  | { kind: "move" | "label" | "snooze" | "delete-forever"; target: ActionTarget }
  | { kind: "empty"; role: "trash" | "junk"; asOf: string }
  | { kind: "edit-mailbox"; mailbox: MailboxNode | null; parent: string | null; owner?: number }
  | { kind: "share"; mailboxId: number; name: string }
  | { kind: "edit-label"; label: Label | null }
  | { kind: "edit-search"; search: SavedSearch | null; query: string };

export interface MailState extends Overview, MailLocation {
  account: InitialMail["account"];
  retention: RetentionPolicy;
  device: Device;
  /** The current time, updated once a minute. */
  now: number;
  online: boolean;
  unsavedPreferences: Partial<Preferences>;

  /** The data as the server last sent it. The page is one run of rows around those in view. */
  loaded: { page: ListPage | null; conversation: Conversation | null };
  pending: readonly PendingChange[];
  /** `page` and `conversation` are `loaded` with `pending` applied. Each is null until it has loaded. */
  page: ListPage | null;
  conversation: Conversation | null;
  /** Whether the last change to `page` came from the server, and not from an optimistic change or a change of view. */
  pageIsLive: boolean;
  pageFailure: Failure | null;
  conversationFailure: Failure | null;

  /** The index of the row that keyboard commands act on. */
  cursor: number;
  /** The index from which Shift extends the selection. */
  selectionAnchor: number | null;
  selected: SelectedRows;
  /** The email ids of the open conversation's messages that are not folded. */
  expanded: ReadonlySet<number>;
  /** Asks a pane to take the focus, or the list to scroll to the cursor. Set a new object to repeat a request. */
  request: { kind: "focus-list" | "focus-reader" | "focus-search" | "reveal-cursor" } | null;
  dragged: ActionTarget | null;
  dialog: OpenDialog | null;
  toast: Toast | null;
  undo: (() => void) | null;
}

export type MailStore = StoreApi<MailState>;

export interface ListLoader extends Loader {
  /** Tells the loader which rows are in view. */
  show(range: RowRange): void;
  /** Keeps the row under the pointer in its place, even if a new reply would move it to the top. Null releases it. */
  pin(row: Row | null): void;
  /** Caches the page of the previous list, and shows and loads the list that the state now names. */
  switchFrom(previous: MailState): void;
}

export interface ConversationLoader extends Loader {
  /** Prefetches the conversation of an email that the user is likely to open next. */
  prefetch(emailId: number): void;
}

/**
 * The store, loaders and server connection of one mail page. Commands receive it, and components get it from `useMail`.
 */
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

export function rowAt(page: ListPage | null, index: number): Row | undefined {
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

/** Tailwind's `@3xl` breakpoint. From this width on, a row has one line instead of three. */
const WIDE_LIST = 768;

/** How many rows to render before the window can be measured, as on the server: enough to fill a tall window. */
export function initialRowCount({ device, preferences }: Pick<MailState, "device" | "preferences">): number {
  return device.listWidth >= WIDE_LIST || preferences.readerPosition === "below" ? 30 : 15;
}
