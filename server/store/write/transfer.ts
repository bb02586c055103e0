import { type Statement, statement } from "../../../db/statement.ts";
import { PosternError } from "../../errors.ts";
import type { TransferOptions } from "../api.ts";
import { splitKeywords } from "../keywords.ts";
import type { Copied, MailboxId, Uid } from "../types.ts";
import { countUids, rangeArrays, rangesOf, type UidRange } from "../uid-ranges.ts";
import { recordRemoval } from "./expunge.ts";
import { isSelected, SELECTED_ENTRIES, SUMMED_UP } from "./selection.ts";
import type { Tally, Write } from "./write.ts";

type Transferred = Tally & { uids: Uid[]; keywords: string[] };

const placing = (picked: string): Statement<Transferred> =>
  statement(`
    WITH picked AS (${picked}),
    placed AS (
      INSERT INTO entries
        (account_id, mailbox_id, uid, modseq, email_id, thread_id, received_at, sent_at, size, flags, keywords)
      SELECT $1, $5, $6::int - 1 + row_number() OVER (ORDER BY uid), $7,
        email_id, thread_id, received_at, sent_at, size, flags, keywords
      FROM picked)
    SELECT ${SUMMED_UP}, ARRAY(SELECT DISTINCT keywords FROM picked WHERE keywords <> '') AS keywords FROM picked`);

const STATEMENTS = {
  copy: placing(`SELECT entry.* FROM ${SELECTED_ENTRIES}`),
  move: placing(`DELETE FROM entries WHERE ${isSelected()} RETURNING *`),
};

export interface Transfer extends TransferOptions {
  mode: "copy" | "move";
  source: MailboxId;
  target: MailboxId;
  ranges: readonly UidRange[];
}

/** COPY and MOVE: one statement on entries, whatever the size of the mail. */
export async function transfer(write: Write, request: Transfer): Promise<Copied> {
  const { mode, ranges, missing } = request;
  const [modSeq, source, target] = await Promise.all([
    write.nextModSeq(),
    write.mailbox(request.source),
    write.mailbox(request.target),
  ]);
  const selection = [write.account, source.id, ...rangeArrays(ranges)];
  const [picked] = await write.transaction.query(STATEMENTS[mode], [...selection, target.id, target.uidNext, modSeq]);
  if (missing === "refuse" && picked?.total !== countUids(ranges)) {
    throw new PosternError("expunged", "Some of the messages have been expunged");
  }
  if (!picked?.total) return { target, from: [], to: [] };

  const to = picked.uids.map((_, offset) => (target.uidNext + offset) as Uid);
  const keywords = picked.keywords.flatMap(splitKeywords);
  const filled = write.record(target, modSeq, { kind: "added", uids: rangesOf(to), tally: picked, keywords });
  if (mode === "copy") return { target: filled, from: picked.uids, to };

  const isSame = source.id === target.id;
  const emptied = recordRemoval(write, isSame ? filled : source, modSeq, picked);
  return { target: isSame ? emptied : filled, from: picked.uids, to };
}
