/** The sets of mailboxes that NOTIFY and ESEARCH take (RFC 5465 §6, RFC 7377 §2.2). */
import { LIMITS } from "../limits.ts";
import { OTHERS_PREFIX } from "../mailbox-names.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";
import { ancestors } from "./tree.ts";

export type Selector =
  | { kind: "selected" | "selected-delayed" | "personal" | "subscribed" | "all" }
  | { kind: "mailboxes" | "subtree" | "subtree-one"; names: ReadonlySet<string> };

const SELECTORS: Record<string, (input: Decoder) => Selector> = {
  SELECTED: () => ({ kind: "selected" }),
  "SELECTED-DELAYED": () => ({ kind: "selected-delayed" }),
  PERSONAL: () => ({ kind: "personal" }),
  // INBOXES means all personal mailboxes, because Sieve rules can deliver to any of them.
  INBOXES: () => ({ kind: "personal" }),
  SUBSCRIBED: () => ({ kind: "subscribed" }),
  MAILBOXES: (input) => ({ kind: "mailboxes", names: parseNames(input) }),
  SUBTREE: (input) => ({ kind: "subtree", names: parseNames(input) }),
  "SUBTREE-ONE": (input) => ({ kind: "subtree-one", names: parseNames(input) }),
};

export function parseSelector(input: Decoder): Selector {
  return input.oneOf(SELECTORS, "set of mailboxes")(input);
}

/**
 * Whether a selector includes the mailbox `name`. SELECTED and SELECTED-DELAYED match no name, and are handled apart.
 */
export function covers(selector: Selector, name: string, subscribed: boolean): boolean {
  switch (selector.kind) {
    case "selected":
    case "selected-delayed":
      return false;
    case "all":
      return true;
    case "personal":
      return !`${name}/`.startsWith(OTHERS_PREFIX);
    case "subscribed":
      return subscribed;
    case "mailboxes":
      return selector.names.has(name);
    case "subtree":
      return [name, ...ancestors(name)].some((root) => selector.names.has(root));
    case "subtree-one":
      return [name, ...ancestors(name).slice(-1)].some((root) => selector.names.has(root));
  }
}

function parseNames(input: Decoder): Set<string> {
  const names = input.sp().peek("(") ? input.filledList(() => input.mailbox()) : [input.mailbox()];
  if (names.length > LIMITS.selectorNames) throw bad("There are too many mailboxes", "LIMIT");
  return new Set(names.map((name) => name.replace(/\/$/, "")));
}
