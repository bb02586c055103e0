import { setImmediate } from "node:timers/promises";
import { EXAMPLE_LIMITS, indexOfToken, type JunkClass, JunkModel } from "./model.ts";

export interface Example {
  kind: JunkClass;
  tokens: Int32Array;
}

const MAX_TOKENS = 400_000;
/**
 * A token seen in only one message is dropped, unless that is among this many latest. So one correction has an effect.
 */
const RECENT = 200;
/** The variance of the Gaussian prior on each weight. */
const PRIOR_VARIANCE = 100;
const ROUNDS = 12;
/** How many messages are processed before yielding to the event loop. */
const YIELD_EVERY = 100;

/** A training example in the form that the regression uses. */
interface Row {
  sign: 1 | -1;
  /** The vocabulary indexes of its known tokens. `unknown` counts its other tokens. */
  indexes: Int32Array;
  unknown: number;
  /** Its dual variable: how far this example has moved the weights towards its own class. */
  pull: number;
}

/**
 * Fits a model to `examples`, which are ordered latest first. Returns null if there are too few.
 *
 * Naive Bayes gives each token its log odds, but would count the twenty words of a footer as twenty independent pieces
 * of evidence. So the odds are then weighted by a Bayesian logistic regression over the same messages, which shares the
 * credit between tokens that occur together.
 */
export async function fit(examples: readonly Example[]): Promise<JunkModel | null> {
  const junk = examples.filter(({ kind }) => kind === "junk").length;
  const totals = { junk, good: examples.length - junk };
  if (Math.min(totals.junk, totals.good) < EXAMPLE_LIMITS.min) return null;

  const vocabulary = await vocabularyOf(examples);
  const counts = { junk: new Int32Array(vocabulary.length), good: new Int32Array(vocabulary.length) };
  const rows: Row[] = [];
  await forEachYielding(examples, ({ kind, tokens }) => {
    const indexes = tokens.map((token) => indexOfToken(vocabulary, token)).filter((index) => index !== -1);
    for (const index of indexes) counts[kind][index] = (counts[kind][index] ?? 0) + 1;
    rows.push({ sign: kind === "junk" ? 1 : -1, indexes, unknown: tokens.length - indexes.length, pull: 0 });
  });
  const strengths = new Float32Array(vocabulary.length).map((_, index) => {
    const [inJunk = 0, inGood = 0] = [counts.junk[index], counts.good[index]];
    const share = inJunk / totals.junk / (inJunk / totals.junk + inGood / totals.good);
    // Smoothing: count one extra message with this token, half junk and half good.
    const probability = (0.5 + (inJunk + inGood) * share) / (1 + inJunk + inGood);
    return Math.log(probability / (1 - probability)) ** 2;
  });

  const weights = new Float32Array(vocabulary.length);
  const mixed = shuffled(rows);
  for (let round = 0; round < ROUNDS; round++) {
    await forEachYielding(mixed, (row) => {
      // Give both classes the same total weight, however many of each the user has marked.
      const limit = (PRIOR_VARIANCE * rows.length) / 2 / (row.sign === 1 ? totals.junk : totals.good);
      adjust(row, limit, weights, strengths);
    });
  }
  return new JunkModel(vocabulary, weights, strengths);
}

/** One step of coordinate descent on the dual problem, which needs no learning rate. */
function adjust(row: Row, limit: number, weights: Float32Array, strengths: Float32Array): void {
  const { sign, indexes, unknown } = row;
  let sum = 0;
  let squares = 0;
  for (const index of indexes) {
    sum += weights[index] ?? 0;
    squares += strengths[index] ?? 0;
  }
  const length = Math.sqrt(squares + unknown || 1);
  const own = squares / length ** 2;
  const fromOthers = (sign * sum) / length - row.pull * own;
  let [low, high] = [0, limit];
  for (let halving = 0; halving < 30; halving++) {
    const middle = (low + high) / 2;
    if (middle > limit / (1 + Math.exp(fromOthers + middle * own))) high = middle;
    else low = middle;
  }
  const change = (sign * (low - row.pull)) / length;
  row.pull = low;
  for (const index of indexes) weights[index] = (weights[index] ?? 0) + change * (strengths[index] ?? 0);
}

async function vocabularyOf(examples: readonly Example[]): Promise<Int32Array> {
  const seen = new Map<number, number>();
  await forEachYielding(examples, ({ tokens }, age) => {
    for (const token of tokens) seen.set(token, (seen.get(token) ?? 0) + (age < RECENT ? 2 : 1));
  });
  for (let min = 2; ; min++) {
    const kept: number[] = [];
    for (const [token, count] of seen) if (count >= min) kept.push(token);
    await setImmediate();
    if (kept.length <= MAX_TOKENS) return Int32Array.from(kept).sort();
  }
}

/** Shuffles deterministically, so that the same training set gives the same model. */
function shuffled(rows: readonly Row[]): Row[] {
  const keyed = rows.map((row, at) => ({ row, key: Math.imul(at + 1, 0x9e3779b1) }));
  return keyed.sort((a, b) => a.key - b.key).map(({ row }) => row);
}

async function forEachYielding<Item>(items: readonly Item[], work: (item: Item, at: number) => void): Promise<void> {
  for (const [at, item] of items.entries()) {
    if (at % YIELD_EVERY === YIELD_EVERY - 1) await setImmediate();
    work(item, at);
  }
}
