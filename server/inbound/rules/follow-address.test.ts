import { expect, test } from "vitest";
import { followAddress } from "./follow-address.ts";
import { filtersOf, generate } from "./generate.ts";
import { NO_FILTERS } from "./model.ts";

const [OLD, NEW] = ["pat@example.org", "p?t@example.com"];
const [change, back] = [
  { from: OLD, to: NEW },
  { from: NEW, to: OLD },
];

test("a hand-written script tests for either address, and is otherwise untouched", () => {
  for (const [before, after = before] of [
    ['if not address "to" "Pat@Example.org" {}', `if not address "to" ["Pat@Example.org", "${NEW}"] {}`],
    [`if header :contains ["cc"] ["${OLD}", "x"] {}`, `if header :contains ["cc"] ["${OLD}", "${NEW}", "x"] {}`],
    [
      `if header :matches "from" "*<${OLD}>" {}`,
      `if header :matches "from" ["*<${OLD}>", "*<p\\\\?t@example.com>"] {}`,
    ],
    [`redirect "${OLD}"; # ${OLD}`, `redirect "${NEW}"; # ${OLD}`],
    [`if address "to" ["${OLD}", "${NEW}"] {}`],
    [`if address "to" ["s${OLD}", "${OLD}.uk"] {}`],
    [`if header :contains "subject" "${OLD}" {}`],
    [`if address "to" "${OLD}" {`],
  ]) {
    expect(followAddress(before, change)).toBe(after);
  }
});

test("generated rules treat both addresses as they treated the old one, and stay generated", () => {
  const to = (not) => ({ field: "to", comparison: "is", text: OLD, not });
  const subject = { field: "subject", comparison: "is", text: "bill", not: false };
  const applies = ({ rules }, message) =>
    rules.some(({ match, conditions }) =>
      conditions[match === "all" ? "every" : "some"](({ field, text, not }) => (message[field] === text) !== not),
    );
  for (const match of ["all", "any"]) {
    for (const conditions of [[to(false)], [to(true)], [to(false), subject], [subject, to(true)]]) {
      const rule = { name: "Mine", enabled: true, match, conditions, actions: [{ kind: "discard" }], stop: true };
      const before = { ...NO_FILTERS, rules: [rule] };
      const source = followAddress(generate(before), change);
      for (const to of [OLD, NEW, "kim@example.org"]) {
        for (const subject of ["bill", "lunch"]) {
          const expected = applies(before, { to: to === NEW ? OLD : to, subject });
          expect(applies(filtersOf(source), { to, subject }), JSON.stringify([rule, to, subject])).toBe(expected);
        }
      }
      expect(followAddress(source, back)).toBe(source);
    }
  }
});
