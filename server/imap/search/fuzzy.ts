/** Fuzzy search (RFC 6203 §3). A message matches if it has every word, in any order, with or without its ending. */
import type { Filter, Uid } from "../../store/types.ts";
import { LIMITS } from "../limits.ts";
import type { Selection } from "../selection.ts";

const WORD = /[\p{L}\p{M}\p{N}]+/gu;
/** Common English endings, removed if at least three letters remain. The stem is matched as a substring. */
const ENDING = /(?<=\p{L}{3})(?:ing|ies|ied|ed|es|s|e|y)$/iu;

/**
 * Builds the fuzzy filter for `text`. The `signals` are stricter filters that rank the matches: one for the exact text,
 * and one for each word with its ending.
 */
export function fuzzyFilter(text: string, containing: (text: string) => Filter): { filter: Filter; signals: Filter[] } {
  const words = [...new Set(text.match(WORD) ?? [text])].slice(0, LIMITS.fuzzyWords);
  return {
    filter: { kind: "and", filters: words.map((word) => containing(word.replace(ENDING, ""))) },
    signals: [...new Set([text, ...words])].map(containing),
  };
}

/** Returns each message's relevancy, from 1 to 100, by the share of `signals` that it passes (RFC 6203 §4). */
export async function score(
  { account, tracker }: Selection,
  uids: readonly Uid[],
  signals: readonly Filter[],
): Promise<Map<Uid, number>> {
  const passed = new Map<Uid, number>();
  for (const signal of signals) {
    for (const uid of await account.search(uids, signal, tracker.entryOf)) passed.set(uid, (passed.get(uid) ?? 0) + 1);
  }
  const share = (uid: Uid): number => (signals.length > 0 ? (passed.get(uid) ?? 0) / signals.length : 1);
  return new Map(uids.map((uid) => [uid, 1 + Math.round(99 * share(uid))]));
}
