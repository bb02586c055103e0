import { randomUUID } from "node:crypto";
import { and, eq, gt } from "drizzle-orm";
import { z } from "zod";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { undos } from "../../../db/schema/webmail.ts";
import { DAY } from "../../async/time.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountStore, MailWriter } from "../../store/api.ts";
import { type UidRange, uidsOf } from "../../store/entries/uid-ranges.ts";
import type { AccountId, FlagChange, Grant, MailboxId, ThreadId } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { restoreLabel } from "../labels/label-book.ts";
import { restoreGrants } from "../sharing/grants.ts";
import { explainFullAccount, isGuest } from "../sharing/visits.ts";
import type { ActionResult } from "../types.ts";
import { type Snooze, writeSnoozes } from "./snooze-times.ts";

/** One step of an undo. Steps are stored as JSON, and applied in reverse order. */
export type UndoStep =
  | { kind: "flags"; mailbox: MailboxId; uids: UidRange[]; change: FlagChange }
  | { kind: "move"; from: MailboxId; uids: UidRange[]; to: MailboxId }
  | { kind: "mute"; threads: ThreadId[]; muted: boolean }
  | { kind: "snoozes"; rows: Snooze[] }
  | { kind: "label"; keyword: string }
  /** Makes a deleted mailbox again, and moves its mail back in. */
  | { kind: "mailbox"; name: string; subscribe: boolean; grants: Grant[]; from: MailboxId; uids: UidRange[] };

/** What is stored for an undo token. The two accounts differ only after a move from one to the other. */
interface Reversal {
  /** Whose mail the steps change. */
  owner: AccountId;
  /** Whose mailboxes they move mail back to. */
  origin: AccountId;
  steps: UndoStep[];
}

/** A write in progress. Code that changes something through `writer` must push the step that reverses it. */
export interface UndoJournal {
  writer: MailWriter;
  transaction: Transaction;
  steps: UndoStep[];
}

export const UNDO_LIFETIME = DAY;

/**
 * Runs `work`, which returns how many items it changed, and commits its undo steps in the same transaction. The steps
 * stay on the server, so the browser holds only a short token, and can neither forge nor replay them. The token belongs
 * to the user, whoever owns the mail. `into` is the account that `work` moves mail to.
 */
export function undoable(
  { store, now }: MailContext,
  work: (journal: UndoJournal) => Promise<number>,
  into = store.id,
): Promise<ActionResult> {
  return store.write(async (writer, transaction) => {
    // `work` may choose its entries from an index, which does not go through the transaction.
    await writer.locked;
    const steps: UndoStep[] = [];
    const count = await work({ writer, transaction, steps });
    if (steps.length === 0) return { count, undo: null };
    const token = randomUUID();
    const expiresAt = new Date(now() + UNDO_LIFETIME);
    const reversal: Reversal = { owner: into, origin: store.id, steps };
    await transaction.orm
      .insert(undos)
      .values({ accountId: store.user, token, expiresAt, steps: JSON.stringify(reversal) });
    return { count, undo: token };
  }, into);
}

export async function undo({ store: own, database, now }: MailContext, token: string): Promise<void> {
  const tooLate = new PosternError("not-found", "That can no longer be undone.");
  if (!z.uuid().safeParse(token).success) throw tooLate;
  const isWanted = and(eq(undos.accountId, own.user), eq(undos.token, token), gt(undos.expiresAt, new Date(now())));
  const [row] = await database.orm.select().from(undos).where(isWanted);
  if (!row) throw tooLate;
  const { owner, origin, steps }: Reversal = JSON.parse(row.steps);
  const store = own.visit(owner);
  const reverse = async (writer: MailWriter, transaction: Transaction): Promise<void> => {
    if ((await transaction.orm.delete(undos).where(isWanted)).rowCount === 0) throw tooLate;
    let anyFound = false;
    for (const step of steps.toReversed()) {
      const found = await applyStep(store, origin, step, writer, transaction);
      anyFound ||= found;
    }
    if (!anyFound) throw new PosternError("not-found", "That can no longer be undone: the mail has changed since.");
  };
  await store.write(reverse, origin).catch(explainFullAccount(own, origin));
}

/** Applies one undo step, and returns whether it found anything to reverse. */
async function applyStep(
  store: AccountStore,
  origin: AccountId,
  step: UndoStep,
  writer: MailWriter,
  transaction: Transaction,
): Promise<boolean> {
  const { orm } = transaction;
  switch (step.kind) {
    case "flags":
      return (await writer.setFlags(step.mailbox, uidsOf(step.uids), step.change)).changed.length > 0;
    case "move":
      return (await writer.move(step.from, uidsOf(step.uids), step.to, { into: origin })).to.length > 0;
    case "mute":
      await writer.setMuted(step.threads, step.muted);
      return true;
    case "snoozes":
      await writeSnoozes(orm, store.id, step.rows);
      return true;
    case "label":
      await restoreLabel(store, orm, step.keyword);
      return true;
    case "mailbox": {
      const mailbox = await writer.createMailbox(step.name, { subscribe: step.subscribe });
      if (!isGuest(store)) await restoreGrants(writer, transaction, store.id, mailbox.id, step.grants);
      await writer.move(step.from, uidsOf(step.uids), mailbox.id);
      return true;
    }
  }
}
