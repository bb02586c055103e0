import { type Queryable, statement } from "../../../db/statement.ts";
import { gather } from "../../async/slices.ts";
import { PosternError } from "../../base/errors.ts";
import { emailIdsOf } from "../../store/content/in-batches.ts";
import { ENTRIES_WITH_ROLE } from "../../store/sql-fragments.ts";
import { type AccountId, type EmailId, Flag, type MailboxId, type Uid } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import type { ActionResult } from "../types.ts";
import { Edits } from "./edits.ts";
import { fileInto, movable } from "./filing.ts";
import type { Selected } from "./selection.ts";
import { readSnoozes, writeSnoozes } from "./snooze-times.ts";
import { undoable } from "./undo.ts";

const DUE = `
  FROM snoozes s
  JOIN ${ENTRIES_WITH_ROLE} e ON e.account_id = s.account_id AND e.email_id = s.email_id AND e.role = 'snoozed'
  WHERE NOT s.woken AND s.wake_at <= $1`;

const selectAccounts = statement<{ id: AccountId }>(`SELECT DISTINCT s.account_id AS id ${DUE}`);

const selectDue = statement<{ mailboxId: MailboxId; uid: Uid; emailId: EmailId; isNewest: boolean }>(`
  SELECT e.mailbox_id AS "mailboxId", e.uid, e.email_id AS "emailId",
    row_number() OVER (PARTITION BY e.thread_id ORDER BY e.received_at DESC, e.email_id DESC) = 1 AS "isNewest"
  ${DUE} AND s.account_id = $2`);

export async function snooze(
  context: MailContext,
  { mailboxSet, targets }: Selected,
  until: number,
): Promise<ActionResult> {
  if (until <= context.now()) throw new PosternError("invalid", "Choose a time in the future.");
  const rows = (await gather(targets, (target) => [movable(target, mailboxSet)])).filter(
    (entries) => entries.length > 0,
  );
  if (rows.length === 0) return { count: 0, undo: null };
  const entries = await gather(rows, (row) => row);
  const emailIds = emailIdsOf(entries);

  return undoable(context, async (journal) => {
    const { orm } = journal.transaction;
    await fileInto(new Edits(journal), mailboxSet, entries, await journal.writer.ensureMailbox("snoozed"));
    const earlier = await readSnoozes(orm, context.store.id, emailIds);
    if (earlier.length > 0) journal.steps.push({ kind: "snoozes", rows: earlier });
    const times = emailIds.map((emailId) => ({ emailId, wakeAt: until, woken: false }));
    await writeSnoozes(orm, context.store.id, times);
    return rows.length;
  });
}

export async function accountsWithMailDue(database: Queryable, now: number): Promise<AccountId[]> {
  return (await database.query(selectAccounts, [now])).map(({ id }) => id);
}

/**
 * Moves due mail to the inbox, and marks each conversation's newest message unread. The due mail is read under the
 * account's lock, so if two nodes try at once, the second finds nothing.
 */
export async function wake({ store, now }: MailContext): Promise<void> {
  const wakeAt = now();
  await store.write(async (writer, transaction) => {
    const due = await transaction.query(selectDue, [wakeAt, store.id]);
    const snoozed = due[0]?.mailboxId;
    if (snoozed === undefined) return;
    const newest = due.filter((entry) => entry.isNewest).map((entry) => entry.uid);
    await writer.setFlags(snoozed, newest, { mode: "remove", flags: Flag.seen });
    const inbox = await writer.ensureMailbox("inbox");
    const uids = due.map((entry) => entry.uid);
    await writer.move(snoozed, uids, inbox.id);
    const times = emailIdsOf(due).map((emailId) => ({ emailId, wakeAt, woken: true }));
    await writeSnoozes(transaction.orm, store.id, times);
  });
}
