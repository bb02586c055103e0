import { string } from "../../mime/imap/strings.ts";
import { joined } from "../../slices.ts";
import type { Entry } from "../../store/types.ts";
import type { Completion, Request } from "../command.ts";
import type { Session } from "../session.ts";
import { boundsOf, formatPartial } from "../wire/partial.ts";
import { bad } from "../wire/refusal.ts";
import { formatNumbers, toRanges } from "../wire/sequence-set.ts";
import { hasResults, type ReturnOptions, reported } from "./return-options.ts";
import { prepareSearch, type Query, Search } from "./search.ts";

export interface Question extends Query {
  returns: ReturnOptions | null;
}

export interface Result {
  search: Search;
  entries: Entry[];
}

/** What no grammar can say of a search. Part of parsing it. */
export function checked(question: Question): Question {
  const ranks = question.returns?.relevancy || question.order?.some(({ key }) => key.from === "score");
  if (ranks && !question.criteria.signals) throw bad("RELEVANCY needs a FUZZY search key");
  return question;
}

/** Runs a SEARCH or SORT and sends its result. */
export async function answer(session: Session, request: Request, question: Question): Promise<Completion> {
  const { criteria, returns, order } = question;
  const result = await searchSelected(session, request, question);
  const numberOf = numberer(session, request);
  if (!returns) {
    const { entries } = result;
    const numbers = entries.length > 0 ? ` ${await joined(entries, numberOf, " ")}` : "";
    const modSeq = criteria.usesModSeq && entries.length > 0 ? ` (MODSEQ ${highestModSeq(entries)})` : "";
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
  question: Question,
  head = esearchHead(request),
): Promise<Result> {
  const { selected, report } = session;
  const { criteria, returns } = question;
  if (returns?.update && report.followers.contexts.has(request.tag)) throw bad("That tag already names a search");
  let entries: Entry[] = [];
  try {
    await prepareSearch(session, criteria);
    const search = new Search(selected, question);
    entries = await search.run(request.numbering);
    if (returns?.update) report.followers.keep({ search, entries }, { ...request, head, items: returns.update });
    return { search, entries };
  } finally {
    // A search that fails saves the empty set (RFC 5182 §2.1).
    if (returns?.save) selected.saved = toRanges(Uint32Array.from(reported(entries, returns), ({ uid }) => uid).sort());
  }
}

/** Gives the number by which the command's result names an entry. */
export function numberer(session: Session, { numbering }: Request): (entry: Entry) => number {
  const { tracker } = session.selected;
  return numbering === "uid" ? ({ uid }) => uid : ({ uid }) => tracker.numberOf(uid);
}

/** An ESEARCH response up to its data. `correlators` follow the tag (RFC 7377 §2.1). */
export function esearchHead({ tag, numbering }: Request, correlators = ""): string {
  return `ESEARCH (TAG ${string(tag)}${correlators})${numbering === "uid" ? " UID" : ""}`;
}

export async function returnData(
  { search, entries }: Result,
  returns: ReturnOptions,
  numberOf: (entry: Entry) => number,
): Promise<string[]> {
  const { partial } = returns;
  const [first, last] = [entries[0], entries.at(-1)];
  const listed = partial ? entries.slice(...boundsOf(partial, entries.length)) : entries;
  const data: string[] = [];
  if (returns.min && first) data.push(`MIN ${numberOf(first)}`);
  if (returns.max && last) data.push(`MAX ${numberOf(last)}`);
  if (returns.all && first) data.push(`ALL ${formatNumbers(entries.map(numberOf))}`);
  if (partial) data.push(`PARTIAL (${formatPartial(partial)} ${formatNumbers(listed.map(numberOf)) || "NIL"})`);
  if (returns.count) data.push(`COUNT ${entries.length}`);
  if (returns.relevancy) data.push(`RELEVANCY (${[...(await search.scores(listed)).values()].join(" ")})`);
  const modSeq = search.query.criteria.usesModSeq ? highestModSeq(reported(entries, returns)) : 0;
  if (modSeq > 0) data.push(`MODSEQ ${modSeq}`);
  return data;
}

function highestModSeq(entries: readonly Entry[]): number {
  return entries.reduce((highest, { modSeq }) => Math.max(highest, modSeq), 0);
}
