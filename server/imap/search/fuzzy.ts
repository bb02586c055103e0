/** What FUZZY means here (RFC 6203 §3): every word, in any order, with or without its ending. */
import type { Filter, Uid } from "../../store/types.ts";
import { LIMITS } from "../limits.ts";
import type { Selection } from "../selection.ts";

const WORD = /[\p{L}\p{M}\p{N}]+/gu;
/** English endings, where at least three letters are left. What is left is matched as a substring. */
const ENDING = /(?<=\p{L}{3})(?:ing|ies|ied|ed|es|s|e|y)$/iu;

/** `signals` tell how close a match is: the whole text as it was given, and each word with its ending. */
export function loosen(text: string, containing: (text: string) => Filter): { filter: Filter; signals: Filter[] } {
  const words = [...new Set(text.match(WORD) ?? [text])].slice(0, LIMITS.fuzzyWords);
  return {
    filter: { kind: "and", filters: words.map((word) => containing(word.replace(ENDING, ""))) },
    signals: [...new Set([text, ...words])].map(containing),
  };
}

/** The relevancy of each message, from 1 to 100 (RFC 6203 §4). */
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
