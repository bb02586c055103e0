/**
 * When an account gets a new address, mail goes on coming to and from both. So a rule that tests for the old address must
 * test for either. Otherwise "if it is not to me, discard it" would throw away all mail to the new one.
 */
import { isDeepStrictEqual } from "node:util";
import {
  type AddressChange,
  isAddressHeader,
  keyWithNewAddress,
  withAddressChanged,
} from "../../sieve/address-keys.ts";
import type { Condition, Rule } from "./api.ts";
import { filtersOf, generate } from "./generate.ts";

/** Returns the script's source as it should be after the change. */
export function followAddress(source: string, change: AddressChange): string {
  const filters = filtersOf(source);
  if (!filters) return withAddressChanged(source, change);
  const rules = filters.rules.flatMap((rule) => {
    const [changed = rule, ...added] = forEitherAddress(withRedirects(rule, change), change);
    // After a change back to a former address, the rule for it is there already.
    return [changed, ...added.filter((one) => !filters.rules.some((other) => isDeepStrictEqual(one, other)))];
  });
  const generated = generate({ ...filters, rules });
  // More rules or conditions than the settings pages allow would make the script pass for a hand-written one.
  return generated !== generate(filters) && filtersOf(generated) ? generated : source;
}

function withRedirects(rule: Rule, { from, to }: AddressChange): Rule {
  const actions = rule.actions.map((action) =>
    action.kind === "redirect" && action.address.toLowerCase() === from ? { ...action, address: to } : action,
  );
  return { ...rule, actions };
}

/** A rule cannot mix "and" with "or". Where the new address would need that, a second rule follows with the same actions. */
function forEitherAddress(rule: Rule, change: AddressChange): Rule[] {
  const twins = new Map<Condition, Condition>();
  for (const condition of rule.conditions) {
    const twin = withNewAddress(condition, change);
    if (twin && !rule.conditions.some((other) => isDeepStrictEqual(other, twin))) twins.set(condition, twin);
  }
  if (twins.size === 0) return [rule];

  // "Is either" is "is the old or is the new", and "is neither" is "is not the old and is not the new".
  const matchFor = (condition: Condition): Rule["match"] => ("not" in condition && condition.not ? "all" : "any");
  const withTwin = (condition: Condition): Condition[] => [condition, twins.get(condition) ?? []].flat();
  const [only] = rule.conditions.length === 1 ? rule.conditions : [];
  const match = only ? matchFor(only) : rule.match;
  const misfits = [...twins.keys()].filter((condition) => matchFor(condition) !== match);
  const conditions = rule.conditions.flatMap((one) => (misfits.includes(one) ? one : withTwin(one)));
  if (misfits.length === 0) return [{ ...rule, match, conditions }];

  if (match === "all") {
    const forNew = conditions.map((one) => (misfits.includes(one) && twins.get(one)) || one);
    return [conditions, forNew].map((each) => ({ ...rule, conditions: each }));
  }
  const rest = conditions.filter((one) => !misfits.includes(one));
  const neither = misfits.map((one): Rule => ({ ...rule, match: "all", conditions: withTwin(one) }));
  // A rule without conditions would apply to all mail.
  return rest.length > 0 ? [{ ...rule, conditions: rest }, ...neither] : neither;
}

function withNewAddress(condition: Condition, change: AddressChange): Condition | null {
  if (condition.field === "size") return null;
  const header = condition.field === "header" ? condition.name : condition.field;
  const text = header === "recipient" || isAddressHeader(header) ? keyWithNewAddress(condition.text, change) : null;
  return text === null ? null : { ...condition, text };
}
