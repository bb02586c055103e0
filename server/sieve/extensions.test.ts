import { describe, expect, test } from "vitest";
import { outboundAddress } from "./addresses.ts";
import { compile } from "./compiler/compile.ts";
import { quoted } from "./strings.ts";
import { decide, REQUIRE_ALL } from "./test-support/decide.ts";

/** In these scripts `$(x)` stands for the Sieve variable `${x}`, which a JavaScript template would expand. */
const variables = (script) => script.replace(/\$\(([\w.]+)\)/g, "$${$1}");
const filed = (script, options) => decide(variables(script), options).filings.map(({ mailbox }) => mailbox);
const holds = (condition, options) => filed(`if ${condition} { discard; }`, options).length === 0;
const failure = (line, text) => expect.objectContaining({ line, message: expect.stringContaining(text) });

describe(":regex", () => {
  test.each([
    ["^(Invoice|Receipt) [0-9]+", "receipt 12", ["receipt 12", "receipt"]],
    ["a|ab|abc", "xabcd", ["abc", ""]],
    ["([[:upper:]]{2,3})-", "ABCD-", ["BCD-", "BCD"]],
    ["[]\\]+", "a]\\b", ["]\\", ""]],
    ["[^]a-]+", "-]xy", ["xy", ""]],
    ["[[.-.][=e=]]+", "a-e", ["-e", ""]],
    ["(a+?)b", "aab", ["aab", "aa"]],
    ["x{,2}y)", "xxxy)", ["xxy)", ""]],
    ["\\<(\\w+)\\s\\D", "see 1 go d", ["go d", "go"]],
    ["\\d+|\\n|\\t", "1 and 2 Tons", []],
    ["a\\d*b", "adb ab", ["ab", ""]],
    ["^(.)ü", "😀ü", ["😀ü", "😀"]],
    ["a.*b", "a\nb", ["a\r\nb", ""]],
    ["^b", "a\nb", []],
  ])("%s on %j", (pattern, text, groups) => {
    const script = `if string :regex ${quoted(text)} ${quoted(pattern)} { fileinto "$(0)|$(1)"; }`;
    expect(filed(script)).toEqual([groups.length > 0 ? groups.join("|") : null]);
  });

  test("heeds the comparator, and quotes a text so that it matches itself", () => {
    expect(holds('string :regex :comparator "i;octet" "LOUD" "^[^[:lower:]]+$"')).toBe(true);
    expect(holds('string :regex :comparator "i;octet" "Soft" "^[^[:lower:]]+$"')).toBe(false);
    expect(holds('string :regex :comparator "i;octet" "d" "\\\\d"')).toBe(true);
    const text = quoted("a.b*c[d](e){1}^$|+?\\");
    expect(filed(`set :quoteregex "r" ${text}; if string :regex ${text} "^$(r)$" { discard; }`)).toEqual([]);
  });

  test("never backtracks, and is charged to the budget", () => {
    const message = `Subject: x\r\n\r\n${"a".repeat(200_000)}!`;
    expect(holds('body :regex "^(a+)+$"', { message })).toBe(false);
    // Each "1" among the last 200 characters starts another partial match, so the automaton keeps meeting new states.
    const noise = Array.from({ length: 20_000 }, (_, at) => (at * at).toString(2)).join("");
    const options = { message: `Subject: x\r\n\r\n${noise}` };
    expect(() => holds('body :regex "1.{200}[xy]"', options)).toThrow("too many steps");
  });

  test("finds a word of a long list in a long body", () => {
    const spelt = (number) => ((number * 2_654_435_761) % 2 ** 32).toString(36);
    const list = Array.from({ length: 100 }, (_, at) => `${spelt(at + 1)}s?`).join("|");
    const text = Array.from({ length: 40_000 }, (_, at) => spelt(at + 1000)).join("\r\n");
    const condition = `body :regex ${quoted(`\\b(${list})\\b`)}`;
    expect(holds(condition, { message: `Subject: x\r\n\r\n${text}` })).toBe(false);
    expect(holds(condition, { message: `Subject: x\r\n\r\n${text} ${spelt(50).toUpperCase()}` })).toBe(true);
  });
});

describe("include", () => {
  test("shares actions, flags and global variables, and nothing else", () => {
    const scripts = {
      lists: variables('global "box"; set "own" "theirs"; set "box" "$(box)/A"; addflag "x"; return; discard;'),
    };
    const script = 'set "global.box" "L"; set "own" "mine"; include "lists"; fileinto "$(global.box)/$(own)/$(box)";';
    expect(decide(variables(script), { scripts }).filings).toMatchObject([{ mailbox: "L/A/mine/", flags: ["x"] }]);
  });

  test.each([
    ['include "stops"; fileinto "B";', ["A"]],
    ['include :optional "absent"; include :global :optional "stops"; return; discard;', [null]],
    ['include "counts"; include "counts"; include :once "counts"; fileinto "$(global.n)";', ["xx"]],
  ])("%s", (script, mailboxes) => {
    const counts = variables('set "global.n" "$(global.n)x"; include :once "counts";');
    expect(filed(script, { scripts: { stops: 'fileinto "A"; stop;', counts } })).toEqual(mailboxes);
  });

  test.each([
    ["absent", 'no script "absent"'],
    ["circle", "includes itself"],
    ["fails", 'In "fails", line 3: Oh'],
    ["deep0", "at most 10 deep"],
    ["wide0", "too many steps"],
  ])("of %s fails at the line of the include", (name, message) => {
    const scripts = { circle: 'include "circle";', fails: '\n\nerror "Oh";' };
    for (let n = 0; n < 10; n++) scripts[`deep${n}`] = `include "deep${n + 1}";`;
    for (let n = 0; n < 8; n++) scripts[`wide${n}`] = `include :optional "wide${n + 1}";`.repeat(20);
    expect(() => decide(`\ninclude "${name}";`, { scripts })).toThrow(failure(2, message));
  });
});

describe("ihave", () => {
  const options = { preamble: 'require "ihave";' };

  test("turns on what is there, and lets a script hold what is not", () => {
    const script = `
      if allof (ihave "vnd.other", other :x 1) { pipe :copy "x"; }
      elsif ihave ["fileinto", "copy"] { fileinto :copy "A"; }
      if not ihave "variables" { fileinto "B"; }`;
    expect(filed(script, options)).toEqual(["A", "B"]);
  });

  test.each([
    ['if false { if ihave "fileinto" {} }\nfileinto "A";', "is used before"],
    ['if ihave "vnd.other" {}\nif other {}', 'no test "other"'],
  ])("fails where a run reaches what it has not found: %#", (script, message) => {
    expect(() => decide(script, options)).toThrow(failure(2, message));
  });
});

describe("a test", () => {
  const message = "Received: one; 1 Mar 2026 10:00 +0000\r\nReceived: two; 2 Mar 2026 10:00 +0000\r\nCc:\r\n\r\n";
  const spam = { score: 9, percent: 88 };
  test.each([
    ['header :index 2 :contains "received" "two"', true],
    ['header :index 1 :contains "received" "two"', false],
    ['header :index 2 :last :contains "received" "one"', true],
    ['header :index 3 :last :contains "received" ""', false],
    ['header :index 3 ["received", "cc"] ""', true],
    ['date :index 1 :last "received" "day" "02"', true],
    ['address "cc" ""', true],
    ['envelope "auth" "pat@example.org"', true],
    ['environment "name" "postern"', true],
    ['environment :count "eq" "absent" "0"', false],
    ['allof (spamtest "9", spamtest :percent "88", spamtest :count "eq" "1")', true],
    ['valid_notify_method ["mailto:", "MAILTO:a@example.net?cc=b@example.net"]', true],
    ['valid_notify_method ["mailto:a@example.net", "xmpp:a@example.net"]', false],
    ['valid_notify_method "mailto:a%40"', false],
    ['notify_method_capability "mailto:a@example.net" "Online" "maybe"', true],
    ['notify_method_capability :contains "mailto:a@example.net" "other" ""', false],
    ['ihave ["variables", "comparator-i;octet"]', true],
    ["duplicate", false],
    ['duplicate :header "cc"', false],
    ['duplicate :header "received"', true],
    ['duplicate :uniqueid "a" :seconds 0', false],
  ])("%s is %s", (condition, expected) => {
    expect(holds(condition, { message, spam, isDuplicate: () => true })).toBe(expected);
  });
});

test("notify reads its URI, and notifies an address once", () => {
  const script = `set :encodeurl "b" "Größe & mehr";
    notify :importance "1" "mailto:a@example.net%2Cb@example.net?Subject=Hi+you&body=$(b)&from=x@example.com&x-a=1";
    notify :message "Again" "mailto:A@example.net?cc=c@example.net&subject=no"; notify "mailto:b@example.net";`;
  const { notifications, filings } = decide(variables(script));
  const to = ["a", "b"].map((name) => ({ address: `${name}@example.net` }));
  expect(notifications).toMatchObject([
    { to, from: null, subject: "Hi+you", body: "Größe & mehr", importance: "high", fields: [["x-a", "1"]] },
    { to: [], cc: [{ address: "c@example.net" }], subject: "Again", importance: "normal" },
  ]);
  expect(filings).toHaveLength(1);
  const nine = Array.from({ length: 9 }, (_, n) => `notify "mailto:a${n}@example.net";`).join("");
  expect(() => decide(nine)).toThrow("at most 8 addresses");
  expect(() => decide('notify "tel:+15550100";')).toThrow('Only "mailto:"');
});

test("a URL that is too long for a variable is cut between characters", () => {
  for (const start of ["", "a", "aa", "aaaa"]) {
    const [cut] = filed(`set :encodeurl "a" "${start}${"€".repeat(500)}"; fileinto "$(a)";`);
    expect(decodeURIComponent(cut)).toMatch(/^a*€{450,}$/);
  }
});

test.each([
  ["Kim Lund < kim@example.test >", "Kim Lund", "kim@example.test"],
  [" (home) kim . lund @ example.test (Kim (K))", "", "kim.lund@example.test"],
  ['"Lund, \\"Kim\\"" <"kim"@example.test> (home)', 'Lund, "Kim"', "kim@example.test"],
  ["=?utf-8?q?J=C3=B6rg?= A. Lund <j@example.test>", "Jörg A. Lund", "j@example.test"],
  ['Jörg (Sales)\r\n <"j. l"@example.test>', "Jörg (Sales)", '"j. l"@example.test'],
])("%j is an address", (written, name, address) => {
  expect(outboundAddress(written)).toEqual({ name, address });
});

test.each([
  ['redirect "kim lund@example.test";', "not an email address"],
  ['redirect "a@example.test, b@example.test";', "not an email address"],
  ['redirect "a@example.test (never closed";', "not an email address"],
  ['if header :regex "a" "(b" {}', "never closed"],
  ['if header :regex "a" "(b)\\\\1" {}', "back-references"],
  ['if header :regex "a" "(?i)b" {}', 'nothing for "?"'],
  ['if header :regex "a" "[z-a]" {}', "invalid character class range"],
  ['if header :regex "a" "[[:word:]]" {}', "there is no"],
  ['if header :regex "a" "(b{200}){200}" {}', "repeats too much"],
  ['if header :last "a" "b" {}', 'needs ":index"'],
  ['if header :type "a" "b" {}', 'needs ":mime"'],
  ["break;", "must be inside"],
  ['foreverypart :name "a" { break :name "b"; }', "No loop"],
  ['include "$(a)";', "cannot take a variable"],
  ['global "global.a";', "name of a variable"],
  ['fileinto "$(other.a)";', "only namespace"],
  ['notify "mailto:a@example.net?subject=New mail";', "percent-encoded"],
  ['notify :importance "4" "mailto:a@example.net";', "importance"],
  ['vacation :days 1 :seconds 1 "a";', "cannot follow"],
  ['fileinto :specialuse "Junk" "A";', "not a special use"],
  ['if ihave "regex" { filinto "A"; }', "no command"],
])("%s is refused", (script, message) => {
  expect(compile(REQUIRE_ALL + variables(script)).problems).toEqual([failure(1, message)]);
});
