import type { EmailId } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { highlightRows, highlightTerms } from "../search/highlight.ts";
import { isGuest } from "../sharing/visits.ts";
import type { Page } from "../types.ts";
import { asOfNow } from "./as-of.ts";
import type { Listing } from "./list-cache.ts";
import { rowKey } from "./order.ts";
import type { Source } from "./resolve-list.ts";
import { readRows } from "./rows.ts";

export async function readPage(
  source: Source,
  { order, modSeq }: Listing,
  offset: number,
  limit: number,
): Promise<Page> {
  const { context, query, problem, scope } = source;
  const { total } = order;
  const rows = await readRows(source, order.rows(offset, limit));
  return {
    total,
    offset,
    rows: query ? await highlightRows(context.store, query, rows) : rows,
    asOf: asOfNow(scope.mailboxes),
    // The account's own modseq would tell a guest how much the owner's private mail changes.
    modSeq: isGuest(context.store)
      ? Math.min(modSeq, Math.max(...scope.mailboxes.map((one) => one.highestModSeq)))
      : modSeq,
    terms: query ? highlightTerms(query, ["words", "subject"]) : [],
    problem,
  };
}

export async function findPosition(
  { store }: MailContext,
  { order }: Listing,
  emailId: EmailId,
): Promise<number | null> {
  const [entry] = await store.emailEntries([emailId]);
  return entry ? order.positionOf(rowKey(entry, order.threaded)) : null;
}
