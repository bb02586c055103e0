import type { EmailId } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { highlightRows, highlightTerms } from "../search/highlight.ts";
import { isGuest } from "../sharing/visits.ts";
import type { ListPage } from "../types.ts";
import { asOfNow } from "./as-of.ts";
import type { CachedList } from "./list-cache.ts";
import { rowKey } from "./order.ts";
import type { ResolvedList } from "./resolve-list.ts";
import { readRows } from "./rows.ts";

export async function readPage(
  source: ResolvedList,
  { order, modSeq }: CachedList,
  offset: number,
  limit: number,
): Promise<ListPage> {
  const { context, query, problem, mailboxSet } = source;
  const { total } = order;
  const rows = await readRows(source, order.rows(offset, limit));
  return {
    total,
    offset,
    rows: query ? await highlightRows(context.store, query, rows) : rows,
    asOf: asOfNow(mailboxSet.mailboxes),
    // The account's own modseq would tell a guest how much the owner's private mail changes.
    modSeq: isGuest(context.store)
      ? Math.min(modSeq, Math.max(...mailboxSet.mailboxes.map((one) => one.highestModSeq)))
      : modSeq,
    terms: query ? highlightTerms(query, ["words", "subject"]) : [],
    problem,
  };
}

export async function findPosition(
  { store }: MailContext,
  { order }: CachedList,
  emailId: EmailId,
): Promise<number | null> {
  const [entry] = await store.emailEntries([emailId]);
  return entry ? order.positionOf(rowKey(entry, order.threaded)) : null;
}
