import { type Filter, Flag, type Mailbox, type MailboxId } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { hasFlag, hasKeyword } from "../entries.ts";
import { LabelBook } from "../labels/label-book.ts";
import { MailboxSet } from "../mailboxes/mailbox-set.ts";
import { compileQuery, where } from "../search/compile.ts";
import { parseQuery } from "../search/parse.ts";
import { findSearch } from "../search/saved-searches.ts";
import type { Query, QueryProblem } from "../search/terms.ts";
import { findView } from "../sharing/visits.ts";
import type { List } from "../types.ts";

/** A `List` resolved against the account's current mailboxes and labels. */
export interface ResolvedList {
  /** The context of the account whose mail the list shows, which is not the user's for a shared mailbox. */
  context: MailContext;
  threaded: boolean;
  /** Decides which entries of a conversation are visible from this list. */
  mailboxSet: MailboxSet;
  labels: LabelBook;
  /** The open mailbox, if the list is one. */
  home: Mailbox | null;
  /** Where the list's own entries come from. */
  mailboxIds: MailboxId[];
  /** Null if every entry of those mailboxes belongs in the list. */
  filter: Filter | null;
  /** A cache key for `filter`. Two filters have the same key only if they match the same entries. */
  filterKey: string;
  query: Query | null;
  problem: string | null;
}

export async function resolveList(own: MailContext, { view, threaded, timeZone = "UTC" }: List): Promise<ResolvedList> {
  const { store, mailboxes } = await findView(own, view);
  const context = { ...own, store };
  const mailboxSet = new MailboxSet(mailboxes);
  const labels = await LabelBook.read(store, context.database.orm, mailboxSet.mailboxes);
  const everything: ResolvedList = {
    context,
    threaded,
    mailboxSet,
    labels,
    home: null,
    mailboxIds: mailboxSet.reached(),
    filter: null,
    filterKey: "",
    query: null,
    problem: null,
  };
  switch (view.kind) {
    case "mailbox": {
      const home = mailboxSet.mailbox(view.id);
      return { ...everything, mailboxSet: mailboxSet.opening([home.id]), home, mailboxIds: [home.id] };
    }
    case "starred":
      return { ...everything, filter: where((entry) => hasFlag(entry, Flag.flagged)), filterKey: "starred" };
    case "label": {
      const { keyword } = labels.get(view.keyword);
      return { ...everything, filter: where((entry) => hasKeyword(entry, keyword)), filterKey: `label ${keyword}` };
    }
    case "search":
      return searching(everything, view.query, timeZone);
    case "saved":
      return searching(everything, (await findSearch(context, view.id)).query, timeZone);
  }
}

function searching(everything: ResolvedList, text: string, timeZone: string): ResolvedList {
  const failed = ({ message }: QueryProblem): ResolvedList => ({ ...everything, mailboxIds: [], problem: message });
  const query = parseQuery(text);
  if (query.kind === "problem") return failed(query);
  const search = compileQuery(query, everything.mailboxSet, everything.labels, timeZone);
  if (search.kind === "problem") return failed(search);
  const mailboxSet = everything.mailboxSet.opening(search.opened);
  return {
    ...everything,
    mailboxSet,
    mailboxIds: mailboxSet.reached(),
    filter: search.filter,
    filterKey: search.key,
    query,
  };
}
