import { gather } from "../../async/slices.ts";
import { distinct } from "../../base/collections.ts";
import { PosternError } from "../../base/errors.ts";
import { type Entry, Flag, type Role } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { allEntries, hasFlag } from "../entries.ts";
import { LabelBook } from "../labels/label-book.ts";
import { wasThereAt } from "../list/as-of.ts";
import { MailboxSet } from "../mailboxes/mailbox-set.ts";
import { moveShared } from "../sharing/organise.ts";
import { findMailbox, isGuest, manages } from "../sharing/visits.ts";
import type { Action, ActionResult, AsOf } from "../types.ts";
import { Edits, type Mark } from "./edits.ts";
import { archivable, fileInto, movable } from "./filing.ts";
import type { Selected, SelectedRow } from "./selection.ts";
import { snooze } from "./snooze.ts";
import { type UndoJournal, undoable } from "./undo.ts";

export async function act(selected: Selected, action: Action): Promise<ActionResult> {
  const { context, mailboxSet, targets } = selected;
  const { store } = context;
  const own = store.visit(store.user);
  const isManaged = manages(store, mailboxSet.mailboxes);
  const each = (pick: (target: SelectedRow, mailboxSet: MailboxSet) => Entry[]): Promise<Entry[]> =>
    gather(targets, (target) => pick(target, mailboxSet));
  const rows = (pick: (target: SelectedRow, mailboxSet: MailboxSet) => Entry[]): Promise<Entry[][]> =>
    gather(targets, (target) => [pick(target, mailboxSet)]);
  const edit = (work: (edits: Edits, journal: UndoJournal) => Promise<void>): Promise<ActionResult> =>
    undoable(context, async (journal) => {
      const edits = new Edits(journal);
      await work(edits, journal);
      return (await gather(targets, ({ entries }) => (entries.some((entry) => edits.changed(entry)) ? [true] : [])))
        .length;
    });
  const mark = (entries: Entry[], what: Mark, value: boolean): Promise<ActionResult> =>
    edit((edits) => edits.mark(entries, what, value));
  const fileTo = (role: Role, entries: Entry[]): Promise<ActionResult> =>
    edit(async (edits, { writer }) => fileInto(edits, mailboxSet, entries, await writer.ensureMailbox(role)));

  switch (action.kind) {
    case "read": {
      const entries = await each(action.value ? whole : newestUnless((entry) => !hasFlag(entry, Flag.seen)));
      return mark(entries, { flags: Flag.seen }, action.value);
    }
    case "star": {
      const entries = await each(action.value ? newestUnless((entry) => hasFlag(entry, Flag.flagged)) : whole);
      return mark(entries, { flags: Flag.flagged }, action.value);
    }
    case "label": {
      const mailboxes = [...mailboxSet.mailboxes, ...(isGuest(store) ? await own.mailboxes() : [])];
      const labels = await LabelBook.read(store, context.database.orm, mailboxes);
      return mark(await each(whole), { keywords: [labels.get(action.keyword).keyword] }, action.value);
    }
    case "mute":
      return mute(context, await each(whole), action.value);
    case "archive":
      return fileTo("archive", await each(archivable));
    case "move": {
      const destination = await findMailbox(own, action.mailboxId);
      const { mailbox } = destination;
      if (mailbox.role === "snoozed") throw new PosternError("not-allowed", "Use Snooze, and choose a time.");
      const pick = mailbox.role === "trash" ? pointedAt : movable;
      // A team's mail that is moved to the user's own Trash, Junk or Archive goes to the team's mailbox of that role
      // instead.
      const isDisposal = mailbox.role === "trash" || mailbox.role === "junk" || mailbox.role === "archive";
      if (isManaged && isDisposal && isGuest(store) && !isGuest(destination.store))
        return fileTo(mailbox.role, await each(pick));
      if (!isManaged || destination.store.id !== store.id) return moveShared(selected, await rows(pick), destination);
      const entries = await each(pick);
      return edit((edits) => fileInto(edits, mailboxSet, entries, mailbox));
    }
    case "junk":
      return action.value
        ? fileTo("junk", await each(movable))
        : fileTo("inbox", only(await each(whole), mailboxSet, "junk"));
    case "snooze":
      return snooze(context, selected, action.until);
    case "trash":
      if (isManaged) return fileTo("trash", await each(pointedAt));
      return moveShared(selected, await rows(pointedAt), {
        store: own,
        mailbox: await own.write((writer) => writer.ensureMailbox("trash")),
      });
    case "delete-forever":
      return edit(async (edits) => edits.expunge(only(await each(pointedAt), mailboxSet, "trash", "junk")));
  }
}

export async function empty(
  { store }: MailContext,
  role: "trash" | "junk",
  asOf: AsOf | undefined,
): Promise<ActionResult> {
  const mailbox = new MailboxSet(await store.mailboxes()).withRole(role);
  if (!mailbox) return { count: 0, undo: null };
  const seen = asOf === undefined ? null : (await allEntries(store, [mailbox.id])).filter(wasThereAt(asOf));
  const expunged = await store.write((writer) => writer.expunge(mailbox.id, seen?.map((entry) => entry.uid) ?? "all"));
  return { count: expunged.length, undo: null };
}

async function mute(context: MailContext, entries: readonly Entry[], value: boolean): Promise<ActionResult> {
  const all = distinct(entries.map((entry) => entry.threadId));
  const muted = await context.store.muted(all);
  const threads = all.filter((thread) => muted.has(thread) !== value);
  if (threads.length === 0) return { count: 0, undo: null };
  return undoable(context, async ({ writer, steps }) => {
    await writer.setMuted(threads, value);
    steps.push({ kind: "mute", threads, muted: !value });
    return threads.length;
  });
}

function whole({ entries }: SelectedRow): Entry[] {
  return entries;
}

function pointedAt({ entries, here }: SelectedRow): Entry[] {
  return here ?? entries;
}

function only(entries: readonly Entry[], mailboxSet: MailboxSet, ...roles: Role[]): Entry[] {
  return entries.filter((entry) => mailboxSet.isIn(entry, ...roles));
}

/**
 * Picks the entry on which to set "unread" or "starred": the row's newest, or none if the row is already marked.
 * Received mail is preferred to the user's own.
 */
function newestUnless(isMarked: (entry: Entry) => boolean): (target: SelectedRow, mailboxSet: MailboxSet) => Entry[] {
  return (target, mailboxSet) => {
    const candidates = movable(target, mailboxSet);
    if (candidates.length === 0 || candidates.some(isMarked)) return [];
    return [candidates.reduce((a, b) => ((b.receivedAt - a.receivedAt || b.emailId - a.emailId) > 0 ? b : a))];
  };
}
