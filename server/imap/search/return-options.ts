import type { Uid } from "../../store/types.ts";
import type { FetchItem } from "../fetch/item.ts";
import { parseItems } from "../fetch/items.ts";
import type { Decoder } from "../wire/decoder.ts";
import { boundsOf, type PartialRange, parsePartial } from "../wire/partial.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 4731 §3.1, with SAVE (RFC 5182), UPDATE (RFC 5267), RELEVANCY (RFC 6203) and PARTIAL (RFC 9394). */
export interface ReturnOptions {
  min?: boolean;
  max?: boolean;
  all?: boolean;
  count?: boolean;
  save?: boolean;
  relevancy?: boolean;
  partial?: PartialRange;
  /** Set by UPDATE: the items to fetch for each new message that matches (RFC 5465 §7). */
  update?: FetchItem[];
}

const RETURN_OPTIONS: Record<string, (input: Decoder) => ReturnOptions> = {
  MIN: () => ({ min: true }),
  MAX: () => ({ max: true }),
  ALL: () => ({ all: true }),
  COUNT: () => ({ count: true }),
  SAVE: () => ({ save: true }),
  RELEVANCY: () => ({ relevancy: true }),
  PARTIAL: (input) => ({ partial: parsePartial(input.sp()) }),
  UPDATE: (input) => ({ update: input.peek(" (") || input.peek("(") ? parseUpdateItems(input) : [] }),
  CONTEXT: () => ({}),
};

/** Reads `RETURN (...) ` if it comes next. */
export function parseReturn(input: Decoder): ReturnOptions | null {
  if (!input.accept("RETURN ")) return null;
  const given = input.list(() => input.oneOf(RETURN_OPTIONS, "return option")(input));
  input.sp();
  const options: ReturnOptions = {};
  for (const option of given) {
    if ((option.partial && (options.all || options.partial)) || (option.all && options.partial)) {
      throw bad("PARTIAL cannot go with ALL or another PARTIAL");
    }
    Object.assign(options, option);
  }
  return hasResults(options) || (options.save && !options.relevancy) ? options : { ...options, all: true };
}

/** Whether the options ask for any result. SAVE alone gets no ESEARCH response (RFC 5182 §2.1). */
export function hasResults({ min, max, all, count, partial }: ReturnOptions): boolean {
  return Boolean(min || max || all || count || partial);
}

/** The messages that SAVE and MODSEQ cover: those that the response names (RFC 5182 §2.4, RFC 9394 §3.2). */
export function reported(uids: readonly Uid[], { min, max, all, count, partial }: ReturnOptions): readonly Uid[] {
  if (all || count || !(min || max || partial)) return uids;
  const [start, end] = partial ? boundsOf(partial, uids.length) : [0, 0];
  return uids.filter((_, at) => (min && at === 0) || (max && at === uids.length - 1) || (at >= start && at < end));
}

function parseUpdateItems(input: Decoder): FetchItem[] {
  input.more();
  return parseItems(input);
}
