import { joined } from "../../async/slices.ts";
import { string } from "../../mime/imap/strings.ts";
import type { Uid } from "../../store/types.ts";
import type { Completion, Request } from "../command.ts";
import type { Session } from "../session.ts";
import { boundsOf, formatPartial } from "../wire/partial.ts";
import { bad } from "../wire/refusal.ts";
import { formatNumbers, toRanges } from "../wire/sequence-set.ts";
import { hasResults, type ReturnOptions, reported } from "./return-options.ts";
import { MailboxSearch, prepareSearch, type SearchQuery } from "./search.ts";

export interface SearchArguments extends SearchQuery {
  returns: ReturnOptions | null;
}

export interface SearchResult {
  search: MailboxSearch;
  uids: readonly Uid[];
}

/** Makes the check that the grammar cannot express, and returns the search. Call it while parsing. */
export function validateSearch(query: SearchArguments): SearchArguments {
  const ranks = query.returns?.relevancy || query.order?.some(({ key }) => key.from === "score");
  if (ranks && !query.criteria.signals) throw bad("RELEVANCY needs a FUZZY search key");
  return query;
}

/** Runs a SEARCH or SORT and sends its result. */
export async function answerSearch(session: Session, request: Request, query: SearchArguments): Promise<Completion> {
  const { criteria, returns, order } = query;
  const result = await searchSelected(session, request, query);
  const numberOf = numberer(session, request);
  if (!returns) {
    const { uids } = result;
    const numbers = uids.length > 0 ? ` ${await joined(uids, numberOf, " ")}` : "";
    const modSeq = criteria.usesModSeq && uids.length > 0 ? ` (MODSEQ ${await highestModSeq(result)})` : "";
    session.send(`${order ? "SORT" : "SEARCH"}${numbers}${modSeq}`);
  } else if (hasResults(returns) || returns.update) {
    session.send([esearchHead(request), ...(await returnData(result, returns, numberOf))].join(" "));
  }
  return { keepsNumbers: criteria.usesSequenceNumbers === true };
}

/** Searches the selected mailbox, and does what SAVE and UPDATE ask. */
export async function searchSelected(
  session: Session,
  request: Request,
  query: SearchArguments,
  head = esearchHead(request),
): Promise<SearchResult> {
  const { selected, report } = session;
  const { criteria, returns } = query;
  if (returns?.update && report.searchUpdates.contexts.has(request.tag)) throw bad("That tag already names a search");
  let uids: Uid[] = [];
  try {
    await prepareSearch(session, criteria);
    const search = new MailboxSearch(selected, query);
    uids = await search.run(request.numbering);
    if (returns?.update) report.searchUpdates.keep({ search, uids }, { ...request, head, items: returns.update });
    return { search, uids };
  } finally {
    // A search that fails saves the empty set (RFC 5182 §2.1).
    if (returns?.save) selected.saved = toRanges(Uint32Array.from(reported(uids, returns)).sort());
  }
}

/** Returns a function from a UID to the number that the response uses: the UID itself, or the sequence number. */
export function numberer(session: Session, { numbering }: Request): (uid: Uid) => number {
  const { tracker } = session.selected;
  return numbering === "uid" ? (uid) => uid : (uid) => tracker.numberOf(uid);
}

/** Returns the start of an ESEARCH response, before its data. `correlators` follow the tag (RFC 7377 §2.1). */
export function esearchHead({ tag, numbering }: Request, correlators = ""): string {
  return `ESEARCH (TAG ${string(tag)}${correlators})${numbering === "uid" ? " UID" : ""}`;
}

export async function returnData(
  { search, uids }: SearchResult,
  returns: ReturnOptions,
  numberOf: (uid: Uid) => number,
): Promise<string[]> {
  const { partial } = returns;
  const [first, last] = [uids[0], uids.at(-1)];
  const listed = partial ? uids.slice(...boundsOf(partial, uids.length)) : uids;
  const data: string[] = [];
  if (returns.min && first) data.push(`MIN ${numberOf(first)}`);
  if (returns.max && last) data.push(`MAX ${numberOf(last)}`);
  if (returns.all && first) data.push(`ALL ${formatNumbers(uids.map(numberOf))}`);
  if (partial) data.push(`PARTIAL (${formatPartial(partial)} ${formatNumbers(listed.map(numberOf)) || "NIL"})`);
  if (returns.count) data.push(`COUNT ${uids.length}`);
  if (returns.relevancy) data.push(`RELEVANCY (${[...(await search.scores(listed)).values()].join(" ")})`);
  const modSeq = search.query.criteria.usesModSeq ? await highestModSeq({ search, uids: reported(uids, returns) }) : 0;
  if (modSeq > 0) data.push(`MODSEQ ${modSeq}`);
  return data;
}

async function highestModSeq({ search, uids }: SearchResult): Promise<number> {
  let highest = 0;
  for await (const entries of search.entries(uids)) highest = Math.max(highest, ...entries.map(({ modSeq }) => modSeq));
  return highest;
}
