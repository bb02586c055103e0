import fc from "fast-check";
import { test } from "vitest";

const seconds = Number(process.env.FUZZ_SECONDS ?? 0);
const seed = Number(process.env.FUZZ_SEED ?? 1);
const path = process.env.FUZZ_PATH || undefined;

/** A test that tries `runs` inputs, or under `npm run fuzz` as many as there is time for. */
export function fuzz(target: string, runs: number, inputs, check) {
  test(target, { timeout: 120_000 + seconds * 1000 }, async () => {
    const length = seconds && !path ? { numRuns: 2 ** 31, interruptAfterTimeLimit: seconds * 1000 } : { numRuns: runs };
    let current = Promise.resolve();
    const property = fc.asyncProperty(inputs, async (input) => {
      current = (async () => check(input))();
      await current;
    });
    const result = await fc.check(property, { seed, path, endOnFailure: Boolean(path), ...length });
    // The time limit ends the run while its last input may still be in progress, so wait for that input.
    await current.catch(() => {});
    if (seconds) console.log(`${target}: ${result.numRuns} inputs`);
    if (!result.failed) return;
    const again = `npm run fuzz -- --only "${target}" --seed ${seed} --path ${result.counterexamplePath}`;
    throw new Error(`${fc.stringify(result.counterexample?.[0])}\nAgain: ${again}`, { cause: result.errorInstance });
  });
}

/**
 * Returns a fast-check arbitrary that generates texts from a grammar. A rule is either an arbitrary or a list of
 * alternatives, in which ‹name› stands for another rule and ‹name*› for a few repeats of it. At the depth limit only a
 * rule's first alternative is taken, so that alternative must not recurse without end.
 */
export function grammar(rules, start: string, depth = 7) {
  const made = new Map();
  function rule(name, left) {
    const written = rules[name];
    if (written === undefined) throw new Error(`There is no rule ${name}`);
    if (!Array.isArray(written)) return written;
    const key = `${name} ${left}`;
    if (!made.has(key)) {
      const alternatives = left > 0 ? written : written.slice(0, 1);
      made.set(key, fc.oneof(...alternatives.map((template) => sequence(template, left - 1))));
    }
    return made.get(key);
  }
  function sequence(template, left) {
    const pieces = template.split(/‹(.*?)›/).map((piece, at) => {
      if (at % 2 === 0) return fc.constant(piece);
      if (!piece.endsWith("*")) return rule(piece, left);
      return left > 0 ? fc.array(rule(piece.slice(0, -1), left), { maxLength: 4 }).map(join) : fc.constant("");
    });
    return fc.tuple(...pieces).map(join);
  }
  return sequence(start, depth);
}

const join = (pieces) => pieces.join("");
/** Encodes text as UTF-8, and returns a string with one character for each byte. */
export const utf8 = (text) => Buffer.from(text).toString("latin1");
export const bytesOf = (octets) => Buffer.from(octets, "latin1");

export const NUMBERS = "1 2 3 0 7 00 -1 65536 2147483647 2147483648 4294967295 4294967296 9007199254740993".split(" ");
const AWKWARD = [..."\0\r\n\t \"\\()[]{}<>*%:;,.=@-+&$'/\x7f\x80\xff", "\r\n", "__proto__", "constructor", ...NUMBERS];
const UNICODE = ["é", "İ", "ß", "😀", "\ufeff", "\u202e", "\ufdfa", "\u0301", "\u2028"];

/**
 * Leaves half of the texts as they are, and makes a few random edits to the rest. The texts are byte strings, or
 * Unicode text if `unicode` is set.
 */
export function mutated(texts, { unicode = false } = {}) {
  const scrap = fc.constantFrom(
    ...AWKWARD,
    ...(unicode ? [...UNICODE, "\ud800"] : [...UNICODE.map(utf8), "\xed\xa0\x80"]),
  );
  const place = fc.noBias(fc.nat(100_000));
  const edit = fc.tuple(fc.nat(5), place, place, fc.integer({ min: 1, max: 12 }), scrap);
  const edits = fc.oneof(fc.constant([]), fc.array(edit, { minLength: 1, maxLength: 3 }));
  return fc.tuple(texts, edits).map(([text, all]) => all.reduce(applyEdit, text));
}

function applyEdit(text, [kind, where, from, length, scrap]) {
  const at = where % (text.length + 1);
  const [before, after] = [text.slice(0, at), text.slice(at)];
  const start = from % (text.length + 1);
  return [
    before + after.slice(length),
    before + scrap + after,
    before + scrap + after.slice(1),
    before + text.slice(start, start + 4 * length) + after,
    before + after.slice(0, length).repeat(1 + (from % 300)) + after,
    before,
  ][kind];
}

/** Generates lists of chunk sizes for `chunked`, which cycles through them. */
export const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 400 })), {
  minLength: 1,
  maxLength: 6,
});

export function* chunked(bytes: Buffer, sizes: number[]) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const chunk = bytes.subarray(at, at + sizes[turn % sizes.length]);
    at += chunk.length;
    yield chunk;
  }
}
