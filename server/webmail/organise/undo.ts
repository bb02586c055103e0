import { randomUUID } from "node:crypto";
import { and, eq, gt } from "drizzle-orm";
import { z } from "zod";
import { undos } from "../../../db/schema/webmail.ts";
import type { Transaction } from "../../../db/transaction.ts";
import { PosternError } from "../../errors.ts";
import type { MailWriter } from "../../store/api.ts";
import type { FlagChange, MailboxId, ThreadId } from "../../store/types.ts";
import type { Context } from "../context.ts";
import { type Run, uidsOf } from "../entries.ts";
import { restoreLabel } from "../settings/label-book.ts";
import type { Outcome } from "../types.ts";
import { type Snooze, writeSnoozes } from "./snooze-times.ts";

/** Reverses one thing that really changed. */
export type Step =
  | { kind: "flags"; mailbox: MailboxId; uids: Run[]; change: FlagChange }
  | { kind: "move"; from: MailboxId; uids: Run[]; to: MailboxId }
  | { kind: "mute"; threads: ThreadId[]; muted: boolean }
  | { kind: "snoozes"; rows: Snooze[] }
  | { kind: "label"; keyword: string }
  /** Makes a deleted mailbox again, and moves its mail back in. */
  | { kind: "mailbox"; name: string; subscribe: boolean; from: MailboxId; uids: Run[] };

/** One write in progress. Whatever is changed through it adds the step that reverses the change. */
export interface Journal {
  writer: MailWriter;
  transaction: Transaction;
  steps: Step[];
}

export const UNDO_LIFETIME = 24 * 60 * 60 * 1000;

/**
 * Commits `work`, which returns the outcome's count, together with its steps. They stay on the server, so the browser
 * holds a few bytes however much changed, and can neither forge nor replay them.
 */
export function undoable({ store, now }: Context, work: (journal: Journal) => Promise<number>): Promise<Outcome> {
  return store.write(async (writer, transaction) => {
    const steps: Step[] = [];
    const count = await work({ writer, transaction, steps });
    if (steps.length === 0) return { count, undo: null };
    const token = randomUUID();
    const expiresAt = new Date(now() + UNDO_LIFETIME);
    await transaction.orm.insert(undos).values({ accountId: store.id, token, expiresAt, steps: JSON.stringify(steps) });
    return { count, undo: token };
  });
}

export async function undo(context: Context, token: string): Promise<void> {
  const { store, now } = context;
  const tooLate = new PosternError("not-found", "That can no longer be undone.");
  if (!z.uuid().safeParse(token).success) throw tooLate;
  await store.write(async (writer, transaction) => {
    const [row] = await transaction.orm
      .delete(undos)
      .where(and(eq(undos.accountId, store.id), eq(undos.token, token), gt(undos.expiresAt, new Date(now()))))
      .returning();
    if (!row) throw tooLate;
    let anyFound = false;
    const steps: Step[] = JSON.parse(row.steps);
    for (const step of steps.toReversed()) {
      const found = await take(context, step, writer, transaction);
      anyFound ||= found;
    }
    if (!anyFound) throw new PosternError("not-found", "That can no longer be undone: the mail has changed since.");
  });
}

/** Says whether the step found anything to reverse. */
async function take({ store }: Context, step: Step, writer: MailWriter, { orm }: Transaction): Promise<boolean> {
  switch (step.kind) {
    case "flags":
      return (await writer.setFlags(step.mailbox, uidsOf(step.uids), step.change)).changed.length > 0;
    case "move":
      return (await writer.move(step.from, uidsOf(step.uids), step.to)).to.length > 0;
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
      await writer.move(step.from, uidsOf(step.uids), mailbox.id);
      return true;
    }
  }
}
