import fc from "fast-check";
import { expect, test } from "vitest";
import { decide } from "../../sieve/test-support/decide.ts";
import { filtersOf, generate } from "./generate.ts";
import { NO_FILTERS, validFilters } from "./model.ts";

const rule = (conditions, actions, more) => ({
  name: "",
  enabled: true,
  match: "all",
  conditions,
  actions,
  stop: false,
  ...more,
});
const away = (more) => ({ ...NO_FILTERS.outOfOffice, enabled: true, text: "Away", ...more });
const outcome = (filters, options) =>
  decide(generate(validFilters({ ...NO_FILTERS, ...filters })), { preamble: "", ...options });
const move = (mailbox) => ({ kind: "move", mailbox });

test("whatever users write stays text, and comes back as it was", () => {
  const pieces = [
    '"',
    "\\",
    "*",
    "?",
    "\u0024{a}",
    "\u0024{hex:41}",
    "#",
    "*/",
    ";",
    "} discard;",
    "ü",
    "😀",
    "\u2028",
    "a",
  ];
  const textOf = (...more) =>
    fc.array(fc.constantFrom(...pieces, ...more), { maxLength: 6 }).map((all) => `<${all.join("")}>`);
  const comparison = fc.constantFrom("contains", "is", "starts-with", "ends-with");
  const property = fc.property(textOf(), textOf("\n", "\r\n", "\n.\n"), comparison, (text, prose, comparison) => {
    const rules = [rule([{ field: "subject", comparison, text, not: false }], [move("Hit")], { name: text })];
    const filters = { rules, outOfOffice: away({ subject: text, text: prose }) };
    expect(filtersOf(generate(filters))).toEqual(filters);
    const vacation = { subject: text, reason: prose.replace(/\r?\n/g, "\r\n") };
    expect(outcome(filters, { message: `Subject: ${text}\r\n\r\n` })).toMatchObject({
      filings: [{ mailbox: "Hit" }],
      vacation,
    });
    expect(outcome(filters, { message: "Subject: <z>\r\n\r\n" }).filings).toMatchObject([{ mailbox: null }]);
  });
  fc.assert(property, { seed: 6, numRuns: 200 });
});

test("rules run in order, with their flags, until one stops", () => {
  const conditions = [
    { field: "from", comparison: "contains", text: "ada LIND", not: false },
    { field: "recipient", comparison: "ends-with", text: "@example.org", not: false },
    { field: "header", name: "X-Priority", comparison: "starts-with", text: "1", not: true },
    { field: "body", text: "under the pot", not: false },
    { field: "size", comparison: "under", octets: 5000 },
  ];
  const rules = [
    rule([], [{ kind: "discard" }], { enabled: false, stop: true }),
    rule(conditions, [move("A"), { kind: "mark-read" }, { kind: "label", keyword: "shed" }], { stop: true }),
    rule([], [move("B")]),
  ];
  expect(outcome({ rules, outOfOffice: away() })).toMatchObject({
    filings: [{ mailbox: "A", create: true, flags: ["\\Seen", "shed"] }],
    vacation: { reason: "Away" },
  });
});

test("a rejection never meets another action", () => {
  const rules = [rule([], [move("A")]), rule([], [{ kind: "reject", reason: "No" }])];
  expect(outcome({ rules, outOfOffice: away() })).toEqual({
    filings: [],
    redirects: [],
    notifications: [],
    rejection: "No",
    vacation: null,
  });
});

test("the reply keeps to its dates", () => {
  const outOfOffice = away({ from: 10_000, until: 20_000 });
  const replies = [9999, 10_000, 19_999, 20_000].map((now) => outcome({ outOfOffice }, { now }).vacation !== null);
  expect(replies).toEqual([false, true, true, false]);
});

test("an edited script is no longer taken for a generated one", () => {
  const source = generate(NO_FILTERS);
  expect(filtersOf(source.replaceAll("\r\n", "\n"))).toEqual(NO_FILTERS);
  for (const edited of [`${source}discard;`, source.replace("{", "["), "keep;"]) expect(filtersOf(edited)).toBeNull();
});

test("a fault names its rule", () => {
  const rules = [rule([], [move("A")]), rule([], [{ kind: "redirect", address: "nobody", keepCopy: true }])];
  expect(() => validFilters({ ...NO_FILTERS, rules })).toThrow('Rule 2: "nobody" is not an email address.');
});
