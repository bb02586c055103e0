import type { Letter } from "./mail.ts";

export type Field = "text" | "subject";

/** A search string, and the 1-based positions of the messages that are known to contain it. */
export interface Needle {
  word: string;
  holders: number[];
}

const SAMPLE_SIZE = 4000;

/**
 * Returns `count` words that each occur in about the fraction `share` of the messages, closest first. With a different
 * word for each search, no search is answered from a cache.
 */
export function wordsHeldBy(sample: readonly Letter[], field: Field, share: number, count: number): string[] {
  const some = sample.slice(0, SAMPLE_SIZE);
  const counts = new Map<string, number>();
  for (const letter of some) {
    // Markup is left out, because the webmail does not search it.
    const visible = letter[field].replace(/<[^>]*>|\S+:\/\/\S+/g, " ").toLowerCase();
    for (const word of new Set(visible.match(/\b[a-z]{6,12}\b/g))) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  const distance = (held: number): number => Math.abs(Math.log(held / some.length / share));
  // Break ties by spelling. In order of appearance, all the rare words would come from the first few messages.
  const ranked = [...counts].sort(
    ([one, a], [other, b]) => distance(a) - distance(b) || (one.slice(2) < other.slice(2) ? -1 : 1),
  );
  const words = ranked.map(([word]) => word);
  if (words.length < count) throw new Error(`The mail has too few plain words to search its ${field} for.`);
  return words.slice(0, count);
}

/** Adds to each needle's `holders` the positions of the messages that contain it. `batch` starts at `first`. */
export function findHolders(needles: readonly Needle[], batch: readonly Letter[], field: Field, first = 1): void {
  batch.forEach((letter, offset) => {
    const folded = letter[field].toLowerCase();
    for (const { word, holders } of needles) if (folded.includes(word)) holders.push(first + offset);
  });
}

export function needlesIn(batch: readonly Letter[], field: Field, share: number, count: number): Needle[] {
  const needles = wordsHeldBy(batch, field, share, count).map((word) => ({ word, holders: [] }));
  findHolders(needles, batch, field);
  return needles;
}

/** The fraction of messages that each kind of search should match: a rare word, a common word, a subject word. */
export const SHARES = { rare: 0.001, common: 0.2, subject: 0.005 };
