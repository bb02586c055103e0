import { setImmediate } from "node:timers/promises";
import type { Transaction } from "../../../db/driver/transaction.ts";
import type { AccountStore } from "../../store/api.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import type { EmailId, ModSeq } from "../../store/types.ts";
import { fit } from "./fit.ts";
import { EXAMPLE_LIMITS } from "./model.ts";
import { type Feedback, keptMailAsGood, readFeedback } from "./read-feedback.ts";
import { saveReports } from "./reports.ts";
import { READ_OCTETS, tokensOf } from "./tokens.ts";
import { deleteUnusedRecords, type NewTrainingRecord, readExamples, saveTrainingRecords } from "./training-set.ts";

const RECORDS_PER_WRITE = 50;

const BEGIN = `
  INSERT INTO junk_filters AS filter (account_id) SELECT id FROM accounts WHERE id = $1
  ON CONFLICT (account_id) DO UPDATE SET revision = filter.revision RETURNING modseq, revision, stale`;
const ADVANCE = `
  UPDATE junk_filters SET revision = revision + 1, stale = $3 WHERE account_id = $1 AND revision = $2 RETURNING 1`;
const SAVE_MODEL = "UPDATE junk_filters SET model = $2, fitted = $3 WHERE account_id = $1";
const FINISH = "UPDATE junk_filters SET modseq = $2 WHERE account_id = $1";

/** Another node has advanced the account's training since this one read it, and will finish the work. */
class Overtaken extends Error {}

/** Trains one account's model on its new feedback. It is safe to stop after any write: the next run does the rest. */
export async function train(
  database: MailDatabase,
  mail: AccountStore,
  { stopping, trainsRspamd }: { stopping: AbortSignal; trainsRspamd: boolean },
): Promise<void> {
  const [filter] = await database.query<{ modseq: ModSeq; revision: number; stale: boolean }>(BEGIN, [mail.id]);
  if (!filter) return;
  let { revision, stale } = filter;

  async function write(work: (transaction: Transaction) => void): Promise<void> {
    await database.transaction(async (transaction) => {
      if ((await transaction.query(ADVANCE, [mail.id, revision, stale])).length === 0) throw new Overtaken();
      work(transaction);
    });
    revision++;
    stopping.throwIfAborted();
  }

  /** Saves training records. Mail that the user marked also counts as a report. Mail that was merely kept does not. */
  async function learn(feedback: readonly Feedback[], origin: "marked" | "kept"): Promise<void> {
    const left = latestOnly(feedback);
    while (left.length > 0) {
      const some = left.splice(0, RECORDS_PER_WRITE);
      const records = await withTokens(mail, some);
      stale ||= some.some(({ kind, was }) => kind !== was);
      const reports = origin === "marked" ? some.filter(({ kind, was }) => kind !== was) : [];
      await write((transaction) => {
        saveTrainingRecords(transaction, mail.id, revision, records);
        if (reports.length > 0) saveReports(transaction, mail.id, reports, { trainsRspamd });
      });
    }
  }

  try {
    const reached = await mail.modSeq();
    const feedback = await readFeedback(database, mail, filter.modseq);
    await learn(feedback, "marked");
    if (feedback.length > 0) await deleteUnusedRecords(database, mail.id);
    if (stale) await learn(await keptMailAsGood(database, mail), "kept");
    const model = stale ? await fit(await readExamples(database, mail.id)) : undefined;
    stale = false;
    await write((transaction) => {
      if (model !== undefined) transaction.send(SAVE_MODEL, [mail.id, model?.toBytes() ?? null, model && revision]);
      transaction.send(FINISH, [mail.id, reached]);
    });
  } catch (error) {
    if (!(error instanceof Overtaken)) throw error;
  }
}

/** Clears the class of all but the latest examples, so that after a large import the surplus is never read. */
function latestOnly(feedback: readonly Feedback[]): Feedback[] {
  const counts = { junk: 0, good: 0 };
  const latestFirst = [...feedback].reverse();
  return latestFirst
    .map((each) => (each.kind && ++counts[each.kind] > EXAMPLE_LIMITS.max ? { ...each, kind: null } : each))
    .reverse();
}

async function withTokens(mail: AccountStore, feedback: readonly Feedback[]): Promise<NewTrainingRecord[]> {
  const unread = feedback.filter(({ kind, was }) => kind !== null && kind !== was).map(({ email }) => email);
  const starts = await mail.read(unread.map((emailId) => ({ emailId, start: 0, end: READ_OCTETS })));
  const read = new Map<EmailId, Int32Array>();
  for (const [at, email] of unread.entries()) {
    if (at % 10 === 9) await setImmediate();
    const bytes = starts[at];
    if (bytes) read.set(email, tokensOf(bytes));
  }
  return feedback.map(({ email, signs, kind, was }) => {
    const tokens = read.get(email);
    return { email, signs, tokens, kind: tokens || kind === was ? kind : null };
  });
}
