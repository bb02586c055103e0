import { setImmediate as nextTurn } from "node:timers/promises";
import { LIMITS } from "../limits.ts";
import { DELIMITER } from "../mailbox-names.ts";
import { bad } from "../wire/refusal.ts";
import type { Node } from "./tree.ts";

type Matcher = (name: string) => boolean;

/** Milliseconds of matching after which other connections get a turn. */
const TURN = 10;

/** The nodes that match any of the patterns, in their order. An empty pattern matches nothing. */
export async function matchNodes(
  tree: readonly Node[],
  reference: string,
  patterns: readonly string[],
): Promise<Set<Node>> {
  const matchers = patterns.filter((pattern) => pattern !== "").map((pattern) => compilePattern(reference, pattern));
  const matching = new Set<Node>();
  let since = performance.now();
  for (const node of tree) {
    if (matchers.some((matcher) => matcher(node.name))) matching.add(node);
    if (performance.now() - since < TURN) continue;
    await nextTurn();
    since = performance.now();
  }
  return matching;
}

/** Matches names against a LIST pattern, in time proportional to the product of their lengths. */
export function compilePattern(reference: string, pattern: string): Matcher {
  const whole = (reference + pattern).replace(/[*%]{2,}/g, (run) => (run.includes("*") ? "*" : "%"));
  if (whole.length > LIMITS.listPatternLength) throw bad("The pattern is too long", "LIMIT");
  return whole === "*" ? () => true : (name) => matches(whole, name);
}

function matches(pattern: string, name: string): boolean {
  const caseless = name === "INBOX" || name.startsWith(`INBOX${DELIMITER}`) ? "INBOX".length : 0;
  // reached[n]: the pattern so far can match the first n characters of the name.
  const reached = new Uint8Array(name.length + 1);
  reached[0] = 1;
  for (const symbol of pattern.split("")) {
    if (symbol === "*" || symbol === "%") {
      for (let n = 0; n < name.length; n++) {
        if (reached[n] && (symbol === "*" || name[n] !== DELIMITER)) reached[n + 1] = 1;
      }
      continue;
    }
    for (let n = name.length - 1; n >= 0; n--) {
      reached[n + 1] = reached[n] && name[n] === (n < caseless ? symbol.toUpperCase() : symbol) ? 1 : 0;
    }
    reached[0] = 0;
    if (!reached.includes(1)) return false;
  }
  return reached[name.length] === 1;
}
