import { Random } from "../../test-support/random.ts";

const COMMON = `the to and of a in is that for it you on this with be have are as not we at or from can will if your but
by was an they all so there about would what one more just do has when out up some which like no get been our time new
only other them should how than then now any also could because people think into know work need these want here first
see make over after good well next still before where today week thanks please really another through meeting something
again around without problem between already question change tomorrow number version different together`.split(/\s+/);
const ONSETS = "b bl br c ch cl cr d dr f fl fr g gl gr h j k l m n p pl pr qu r s sc sh sl sp st str t th tr v w wh z";
const VOWELS = "a a a e e e e i i i o o u ai ea ee ie oa oo ou y";
const CODAS = ["", "", "", "", "", "", ..."ck ct d l ll m mp n n nd ng nt r r rd rt s ss st t x".split(" ")];
const ENDINGS = ["", "", "", "", "", "s", "s", "ed", "ing", "er", "ly", "ion", "ment", "able"];
const VOCABULARY_SIZE = 60_000;
const DRAWS = 2 ** 20;

function inventWords(): string[] {
  const random = new Random(1);
  const [onsets, vowels] = [ONSETS.split(" "), VOWELS.split(" ")];
  const syllable = (): string => random.pick(onsets) + random.pick(vowels) + random.pick(CODAS);
  const words = new Set(COMMON);
  while (words.size < VOCABULARY_SIZE) {
    words.add(syllable() + (words.size > 1000 || random.chance(0.3) ? syllable() : "") + random.pick(ENDINGS));
  }
  return [...words];
}

/**
 * Builds a table in which each word's rank occurs as often as the Zipf-Mandelbrot law predicts, so that drawing a
 * random word is one look-up.
 */
function tabulateRanks(): Uint16Array {
  const weights = Array.from({ length: VOCABULARY_SIZE }, (_, rank) => (rank + 3) ** -1.15);
  const scale = DRAWS / weights.reduce((sum, weight) => sum + weight);
  const ranks = new Uint16Array(DRAWS);
  let filled = 0;
  weights.forEach((weight, rank) => {
    const start = Math.floor(filled);
    filled += weight * scale;
    ranks.fill(rank, start, Math.ceil(filled));
  });
  return ranks;
}

/** Text with the statistics of English: a few very common words, and a long tail of invented ones. */
export class Prose {
  readonly #words = inventWords();
  readonly #ranks = tabulateRanks();

  words(random: Random, count: number): string {
    let text = "";
    for (let left = count; left > 0; left -= 1) text += ` ${this.#words[this.#ranks[random.below(DRAWS)] as number]}`;
    return text.slice(1);
  }

  /** Returns a word from outside the list of common words. */
  name(random: Random): string {
    return this.#words[COMMON.length + (random.logNormal(1500, 1) % 20_000)] as string;
  }

  /** Returns paragraphs with about `count` words in all. */
  paragraphs(random: Random, count: number): string[] {
    const paragraphs: string[] = [];
    for (let left = count; left > 0; ) {
      const lengths = Array.from({ length: 1 + random.below(4) }, () => 5 + random.below(18));
      for (const length of lengths) left -= length;
      paragraphs.push(lengths.map((length) => `${capitalised(this.words(random, length))}.`).join(" "));
    }
    return paragraphs;
  }
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
