import type { Entry } from "../../store/types.ts";
import type { Completion, Request } from "../command.ts";
import type { Session } from "../session.ts";
import type { Decoder } from "../wire/decoder.ts";
import { string } from "../wire/encoder.ts";
import { formatNumbers, toRanges } from "../wire/sequence-set.ts";
import { type Criteria, findEntries } from "./criteria.ts";

/** RFC 4731 §3.1, and SAVE of RFC 5182. */
export interface ReturnOptions {
  min?: boolean;
  max?: boolean;
  all?: boolean;
  count?: boolean;
  save?: boolean;
}

const RETURN_OPTIONS: Record<string, () => ReturnOptions> = {
  MIN: () => ({ min: true }),
  MAX: () => ({ max: true }),
  ALL: () => ({ all: true }),
  COUNT: () => ({ count: true }),
  SAVE: () => ({ save: true }),
};

export interface Query {
  /** The response that answers it when there are no return options. */
  name: "SEARCH" | "SORT";
  criteria: Criteria;
  returns: ReturnOptions | null;
  order?(entries: Entry[]): Promise<Entry[]>;
}

/** Reads `RETURN (...) ` if it comes next. */
export function parseReturn(input: Decoder): ReturnOptions | null {
  if (!input.accept("RETURN ")) return null;
  const options = input.options(RETURN_OPTIONS, "return option");
  input.sp();
  return Object.keys(options).length > 0 ? options : { all: true };
}

/** Runs a SEARCH or SORT and sends its result. */
export async function answer(session: Session, request: Request, query: Query): Promise<Completion> {
  const { criteria, returns } = query;
  let entries: Entry[] = [];
  try {
    const found = await findEntries(session, criteria, request.numbering);
    entries = query.order ? await query.order(found) : found;
  } finally {
    // A search that fails saves the empty set (RFC 5182 §2.1).
    if (returns?.save)
      session.selected.saved = toRanges(Uint32Array.from(reported(entries, returns), ({ uid }) => uid).sort());
  }
  const numbers = entries.map(numberer(session, request));
  const modSeq = criteria.usesModSeq && entries.length > 0 ? highestModSeq(reported(entries, returns ?? {})) : null;
  if (!returns) {
    session.send([query.name, ...numbers, ...(modSeq === null ? [] : [`(MODSEQ ${modSeq})`])].join(" "));
  } else if (returns.min || returns.max || returns.all || returns.count) {
    session.send(esearch(request, returns, numbers) + (modSeq === null ? "" : ` MODSEQ ${modSeq}`));
  }
  return { keepsNumbers: criteria.usesSequenceNumbers };
}

/** Gives the number by which the command's result names an entry. */
export function numberer(session: Session, { numbering }: Request): (entry: Entry) => number {
  const { tracker } = session.selected;
  return numbering === "uid" ? ({ uid }) => uid : ({ uid }) => tracker.numberOf(uid);
}

function esearch({ tag, numbering }: Request, returns: ReturnOptions, numbers: readonly number[]): string {
  const items = [`ESEARCH (TAG ${string(tag)})`];
  if (numbering === "uid") items.push("UID");
  if (numbers.length > 0) {
    if (returns.min) items.push(`MIN ${numbers[0]}`);
    if (returns.max) items.push(`MAX ${numbers.at(-1)}`);
    if (returns.all) items.push(`ALL ${formatNumbers(numbers)}`);
  }
  if (returns.count) items.push(`COUNT ${numbers.length}`);
  return items.join(" ");
}

/** With only MIN or MAX asked for, SAVE and MODSEQ cover only those messages (RFC 5182 §2.4, RFC 4731 §3.2). */
function reported(entries: readonly Entry[], { min, max, all, count }: ReturnOptions): readonly Entry[] {
  if (all || count || !(min || max)) return entries;
  return entries.filter((_, position) => (min && position === 0) || (max && position === entries.length - 1));
}

function highestModSeq(entries: readonly Entry[]): number {
  return entries.reduce((highest, { modSeq }) => Math.max(highest, modSeq), 0);
}
