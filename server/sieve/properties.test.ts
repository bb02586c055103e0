import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "./compiler/compile.ts";
import { COMMANDS, TESTS } from "./compiler/signatures.ts";
import { Budget, SieveError } from "./limits.ts";
import { matchPattern } from "./matching/match.ts";
import { decide, REQUIRE_ALL } from "./test-support/decide.ts";

const SEEDED = { seed: 5228, numRuns: 2000 };
const textOf = (...units) => fc.array(fc.constantFrom(...units), { maxLength: 7 });

test("a pattern matches as a lazy regular expression does, with the same captures", () => {
  const REGEX = { "*": "(.*?)", "?": "(.)" };
  const property = fc.property(
    textOf("a", "b", "*", "😀"),
    textOf("a", "b", "*", "*", "?", "\\*", "😀"),
    (units, pattern) => {
      const text = units.join("");
      const expected = new RegExp(`^${pattern.map((unit) => REGEX[unit] ?? unit).join("")}$`, "su").exec(text);
      const spans = matchPattern(text, pattern.join(""), new Budget());
      expect(spans?.map((span) => text.slice(...span))).toEqual(expected?.slice(1));
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 10_000 });
});

test("many stars on a long text stay within the budget", () => {
  expect(matchPattern("a".repeat(500_000), `${"*a".repeat(1000)}*b*`, new Budget())).toBeNull();
});

test("any jumble of tokens compiles or is refused at one of its lines", () => {
  const token = fc.constantFrom(
    ...Object.keys({ ...COMMANDS, ...TESTS }),
    ...';;,()[]{}"\\#\n',
    '"a"',
    ":is",
    "1k",
    "text:\n",
    "\n.\n",
    "/*",
  );
  const property = fc.property(fc.array(token, { maxLength: 12 }), (tokens) => {
    const source = REQUIRE_ALL + tokens.join(" ");
    const lines = compile(source).problems?.map(({ line }) => line) ?? [];
    expect(lines.filter((line) => line < 1 || line > source.split("\n").length)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test("any command or test that compiles either runs or fails as a script does", () => {
  const words = [
    "",
    "a",
    "to",
    "date",
    "ge",
    "*",
    "+0100",
    "a@example.net",
    "i;octet",
    "\u0024{a}",
    "\u0024{1}",
    "\\\\Seen",
  ];
  const string = fc.constantFrom(...words).map((word) => `"${word}"`);
  const value = (type) => (type === "number" ? fc.nat().map(String) : string);
  const call = (table) =>
    fc.constantFrom(...Object.entries(table)).chain(([name, { tags = {}, values = [] }]) =>
      fc
        .subarray(Object.entries(tags), { maxLength: Math.min(2, Object.keys(tags).length) })
        .chain((chosen) => {
          const tagged = chosen.flatMap(([tag, { takes }]) => [
            fc.constant(`:${tag}`),
            ...(takes ? [value(takes)] : []),
          ]);
          return fc.tuple(...tagged, ...values.map(value));
        })
        .map((parts) => [name, ...parts].join(" ")),
    );
  let ran = 0;
  const property = fc.property(call(TESTS), call(COMMANDS), (condition, command) => {
    const script = `if not ${condition} { ${command}; } ${command};`;
    if (!compile(REQUIRE_ALL + script).ok) return;
    ran++;
    try {
      decide(script);
    } catch (error) {
      expect(error).toBeInstanceOf(SieveError);
      expect(error.message).not.toContain("could not be run");
    }
  });
  fc.assert(property, SEEDED);
  expect(ran).toBeGreaterThan(200);
});
