import {
  ArrowDownToLine,
  ArrowLeft,
  ArrowUpToLine,
  ChevronDown,
  ChevronsDownUp,
  ChevronsUpDown,
  ChevronUp,
  MailOpen,
  Square,
  SquareCheck,
} from "lucide-react";
import { extendSelection, moveCursor, toggleSelected } from "../list/cursor.ts";
import { selectedCount } from "../list/selection.ts";
import { closeReader, openRow } from "../mail/navigation.ts";
import { type Mail, type MailState, NOTHING_SELECTED, openRowHasLeft, rowAt } from "../mail/state.ts";
import { focusMessage, scrollReader } from "../reader/message-focus.ts";
import type { Command } from "./command.ts";

const hasRows = (state: MailState): boolean => (state.page?.total ?? 0) > 0;
const isReading = (state: MailState): boolean => state.openId !== null;
const messageCount = (state: MailState): number => state.conversation?.messages.length ?? 0;
const anyFolded = (state: MailState): boolean =>
  state.conversation?.messages.some(({ emailId }) => !state.expanded.has(emailId)) ?? false;

function step(mail: Mail, rows: number): void {
  const state = mail.store.getState();
  // If the open conversation has left the list, the cursor is already on the next row, so "next" does not move it.
  void moveCursor(mail, state.cursor + (rows === 1 && openRowHasLeft(state) ? 0 : rows));
}

function openCursorRow(mail: Mail): void {
  const { page, cursor } = mail.store.getState();
  const row = rowAt(page, cursor);
  if (row === undefined) return;
  openRow(mail, row);
  mail.store.setState({ request: { kind: "focus-reader" } });
}

/** Expands the messages from index `first` on, and folds the rest. An index of -1 expands only the last. */
function expandFrom({ store }: Mail, first: number): void {
  const messages = store.getState().conversation?.messages ?? [];
  store.setState({ expanded: new Set(messages.slice(first).map((message) => message.emailId)) });
}

export const selecting = {
  select: {
    title: "Select conversation",
    icon: SquareCheck,
    keys: ["x"],
    available: hasRows,
    run: (mail) => toggleSelected(mail, mail.store.getState().cursor),
  },
  selectDown: {
    title: "Select downwards",
    icon: ChevronDown,
    listKeys: ["Shift+ArrowDown"],
    repeats: true,
    run: (mail) => extendSelection(mail, 1),
  },
  selectUp: {
    title: "Select upwards",
    icon: ChevronUp,
    listKeys: ["Shift+ArrowUp"],
    repeats: true,
    run: (mail) => extendSelection(mail, -1),
  },
  selectAll: {
    title: "Select all",
    icon: SquareCheck,
    keys: ["* a"],
    listKeys: ["Mod+A"],
    available: hasRows,
    run: ({ store }) => store.setState({ selected: { ...NOTHING_SELECTED, all: true } }),
  },
  selectNone: {
    title: "Select none",
    icon: Square,
    keys: ["* n", "Escape"],
    available: (state) => selectedCount(state) > 0,
    run: ({ store }) => store.setState({ selected: NOTHING_SELECTED, selectionAnchor: null }),
  },
} satisfies Record<string, Command>;

export const moving = {
  older: {
    title: "Older conversation",
    icon: ChevronDown,
    keys: ["j"],
    listKeys: ["ArrowDown"],
    repeats: true,
    available: (state) => state.cursor + 1 < (state.page?.total ?? 0) || openRowHasLeft(state),
    run: (mail) => step(mail, 1),
  },
  newer: {
    title: "Newer conversation",
    icon: ChevronUp,
    keys: ["k"],
    listKeys: ["ArrowUp"],
    repeats: true,
    available: (state) => state.cursor > 0,
    run: (mail) => step(mail, -1),
  },
  newest: {
    title: "Newest conversation",
    icon: ArrowUpToLine,
    listKeys: ["Home"],
    available: hasRows,
    run: (mail) => step(mail, -Infinity),
  },
  oldest: {
    title: "Oldest conversation",
    icon: ArrowDownToLine,
    listKeys: ["End"],
    available: hasRows,
    run: (mail) => step(mail, Infinity),
  },
  open: {
    title: "Open conversation",
    icon: MailOpen,
    keys: ["o"],
    listKeys: ["Enter"],
    available: hasRows,
    run: openCursorRow,
  },
  back: {
    title: "Back to the list",
    icon: ArrowLeft,
    keys: ["u", "Escape"],
    available: isReading,
    run: (mail) => closeReader(mail),
  },
  nextMessage: { title: "Next message", icon: ChevronDown, keys: ["n"], repeats: true, run: () => focusMessage(1) },
  previousMessage: {
    title: "Previous message",
    icon: ChevronUp,
    keys: ["p"],
    repeats: true,
    run: () => focusMessage(-1),
  },
  pageDown: {
    title: "Scroll the reader down",
    icon: ChevronDown,
    listKeys: ["Space"],
    repeats: true,
    available: isReading,
    run: () => scrollReader(1),
  },
  pageUp: {
    title: "Scroll the reader up",
    icon: ChevronUp,
    listKeys: ["Shift+Space"],
    repeats: true,
    available: isReading,
    run: () => scrollReader(-1),
  },
  expandAll: {
    title: "Expand all messages",
    icon: ChevronsUpDown,
    keys: [";"],
    available: anyFolded,
    run: (mail) => expandFrom(mail, 0),
  },
  collapseAll: {
    title: "Collapse earlier messages",
    icon: ChevronsDownUp,
    keys: [":"],
    available: (state) => messageCount(state) > 1 && state.expanded.size > 1,
    run: (mail) => expandFrom(mail, -1),
  },
} satisfies Record<string, Command>;
