import { YieldBudget } from "../../async/yield-budget.ts";
import { LIMITS } from "../limits.ts";
import { DELIMITER } from "../mailbox-names.ts";
import { bad, no } from "../wire/refusal.ts";
import type { NameNode } from "./tree.ts";

/** Charges character comparisons to the command's budget, and throws when that is used up. */
type Spend = (steps: number) => void;
type Matcher = (name: string) => boolean;

/** The nodes that match any of the patterns, in their order. An empty pattern matches nothing. */
export async function matchNodes(
  tree: readonly NameNode[],
  reference: string,
  patterns: readonly string[],
): Promise<Set<NameNode>> {
  let left: number = LIMITS.listSteps;
  const spend: Spend = (steps) => {
    left -= steps;
    if (left < 0) throw no("LIMIT", "These patterns take too long to match");
  };
  const matchers = patterns.filter(Boolean).map((pattern) => compilePattern(reference, pattern, spend));
  const matching = new Set<NameNode>();
  const yieldBudget = new YieldBudget();
  for (const node of tree) {
    for (const matcher of matchers) {
      if (yieldBudget.due) await yieldBudget.turn();
      if (!matcher(node.name)) continue;
      matching.add(node);
      break;
    }
  }
  return matching;
}

/** Returns a matcher for a LIST pattern. Matching takes time proportional to the pattern's length times the name's. */
function compilePattern(reference: string, pattern: string, spend: Spend): Matcher {
  const whole = (reference + pattern).replace(/[*%]{2,}/g, (run) => (run.includes("*") ? "*" : "%"));
  if (whole.length > LIMITS.listPatternLength) throw bad("The pattern is too long", "LIMIT");
  if (whole === "*") return () => true;
  const [start = ""] = whole.split(/[*%]/, 1);
  return (name) => (name.startsWith(start) || name.startsWith("INBOX")) && matches(whole, name, spend);
}

function matches(pattern: string, name: string, spend: Spend): boolean {
  const caseless = name === "INBOX" || name.startsWith(`INBOX${DELIMITER}`) ? "INBOX".length : 0;
  // reached[n]: the pattern so far can match the first n characters of the name.
  const reached = new Uint8Array(name.length + 1);
  reached[0] = 1;
  for (let at = 0; at < pattern.length; at++) {
    const symbol = pattern.charAt(at);
    spend(name.length);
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
