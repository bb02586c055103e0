import { describe, expect, test } from "vitest";
import { compile } from "./compiler/compile.ts";
import { LIMITS } from "./limits.ts";
import { decide, REQUIRE_ALL } from "./test-support/decide.ts";

const holds = (condition, options) => decide(`if ${condition} { discard; }`, options).filings.length === 0;
const filed = (script, options) => decide(script, options).filings.map(({ mailbox }) => mailbox);
const flagsOf = (script) => decide(script).filings.map(({ flags }) => flags.join(" "));
/** In these scripts `$(x)` stands for the Sieve variable `${x}`, which a JavaScript template would expand. */
const variables = (script) => script.replace(/\$\(([^()]*)\)/g, "$${$1}");
const NUMERIC = ':comparator "i;ascii-numeric"';

describe("a test", () => {
  test.each([
    ['header :is "SUBJECT" "[shed] grüße aus köln"', true],
    ['header :contains "subject" "GRÜ"', false],
    ['header :comparator "i;unicode-casemap" :contains "subject" "GRÜSSE"', true],
    ['header :comparator "i;octet" :contains "subject" "shed"', false],
    ['header :contains "x-empty" ""', true],
    ['header :contains "x-absent" ""', false],
    ['header :is "from:" ""', false],
    ['header :matches "subject" "[*] Gr??e*"', true],
    ['header :matches "subject" "\\\\*"', false],
    ['address :is ["to", "cc"] "KIM@example.org"', true],
    ['address :contains "from" "Lind"', false],
    ['address :domain "from" "example.com"', true],
    ['address :localpart "to" "pat+shed"', true],
    ['address :user "to" "pat"', true],
    ['address :detail "to" "shed"', true],
    ['address :detail "from" ""', false],
    [`address :count "eq" ${NUMERIC} ["to", "cc"] "3"`, true],
    ['envelope :detail "To" "Keys"', true],
    ['envelope :domain "from" "example.net"', true],
    [`header :value "lt" ${NUMERIC} "x-priority" "10"`, true],
    ['header :value "lt" "x-priority" "10"', false],
    [`header :value "gt" ${NUMERIC} "subject" "99999999999999999999999"`, true],
    [`header :count "eq" ${NUMERIC} "x-absent" "0"`, true],
    ['exists ["from", "to"]', true],
    ['exists ["from", "sender"]', false],
    ["allof (size :over 100, size :under 1K, not anyof (false, false))", true],
    ['mailboxexists "Work"', true],
    ['mailboxexists ["Work", "Play"]', false],
    ['body :contains "under the pot"', true],
    ['body :raw :contains "under the pot"', false],
    ['body :content "text/html" :contains "<b>"', true],
    ['body :text :contains "<b>"', false],
    ['body :content "multipart" :contains "prologue"', true],
    ['body :content "multipart" :contains "pot"', false],
    ['body :content "image" :contains ""', false],
    ['date :originalzone "date" "iso8601" "2026-03-01T00:30:00+01:00"', true],
    ['date "date" "date" "2026-02-28"', true],
    ['currentdate :zone "-0130" "time" "10:30:00"', true],
    ['currentdate "weekday" "1"', true],
    [variables('header :contains "subject" "$(hex:53 68)$(unicode:65)d] Gr$(hex:c3)$(hex:bc)"'), true],
  ])("%s is %s", (condition, expected) => {
    expect(holds(condition)).toBe(expected);
  });

  test("sees the null sender as the empty string, and no body where there is none", () => {
    expect(holds('envelope :domain "from" ""', { from: "" })).toBe(true);
    expect(holds(`envelope :count "eq" ${NUMERIC} "from" "0"`, { from: "" })).toBe(true);
    expect(holds('body :raw :contains ""', { message: "Subject: x\r\n" })).toBe(false);
    expect(holds('body :raw :contains ""', { message: "Subject: x\r\n\r\n" })).toBe(true);
    expect(holds('body :contains "disk"', { message: "Subject: x\r\nThe disk is full\r\n" })).toBe(true);
  });
});

describe("actions", () => {
  test.each([
    ["", [null]],
    ['fileinto "A"; fileinto "A"; keep; keep;', ["A", null]],
    ['fileinto :copy "A"; redirect :copy "a@example.net"; vacation "Away";', ["A", null]],
    ['redirect "Ada <a@example.net>";', []],
    ['discard; fileinto "A";', ["A"]],
    ['if false { fileinto "A"; } elsif true { fileinto "B"; } else { fileinto "C"; }', ["B"]],
    ['if true { if true { stop; } } fileinto "A";', [null]],
    ["/* a */ FileInto TEXT: # b\n..A\n.B\n.\n; # c", [".A\r\n.B\r\n"]],
    ['fileinto "a\\"b\\\\c\\d";', ['a"b\\cd']],
    ['if header :matches "subject" "[*] ?*" { fileinto "$(1)/$(2)/$(9)"; }', ["Shed/G/"]],
    ['set "a" "$"; set "B" "x"; fileinto "$(a){b}$(b)$()$(no)";', ["$(b)x$()"]],
    ['set :upperfirst :lower "a" "hELLO"; set :length :quotewildcard "b" "*😀"; fileinto "$(a)$(b)";', ["Hello3"]],
    ['if string :matches "a" "*" { if string :matches "b" "x*" {} fileinto "$(0)"; }', ["a"]],
  ])("%s files into %j", (script, mailboxes) => {
    expect(filed(variables(script))).toEqual(mailboxes.map((name) => name && variables(name)));
  });

  test("take the flags of that moment, and the implicit keep the last", () => {
    const script =
      'addflag ["\\\\Seen a", "A", "b("]; fileinto :copy "X"; removeflag "\\\\seen"; addflag "\\\\Recent";';
    expect(flagsOf(script)).toEqual(["\\Seen a", "a"]);
    expect(flagsOf('setflag "v" "x y"; if hasflag "v" "z Y" { keep :flags "k"; }')).toEqual(["k"]);
  });

  test.each([
    ['keep;\nreject "No";', "cannot also be filed"],
    ['reject "No";\nvacation "Away";', "cannot also be filed"],
    ['vacation "a";\nvacation "b";', "only once"],
    [variables('set "a" "nobody";\nredirect "$(a)";'), "not an email address"],
    [`\n${[1, 2, 3, 4, 5].map((n) => `redirect "a${n}@example.net";`).join("")}`, "at most 4 times"],
    [`\n${Array.from({ length: 17 }, (_, n) => `fileinto "${n}";`).join("")}`, "at most 16 times"],
    [`\n${Array.from({ length: 65 }, (_, n) => `addflag "${n}";`).join("")}`, "at most 64 flags"],
    [`\n${Array.from({ length: 257 }, (_, n) => `set "a${n}" "";`).join("")}`, "at most 256 variables"],
    [`\nif body :matches "${"a".repeat(4097)}" {}`, "pattern is too long"],
    [variables(`set "a" "${"a".repeat(4096)}";\nfileinto "${"$(a)".repeat(65)}";`), "too long once"],
    [`\n${`if body :matches "*${"a?".repeat(500)}b*" {}`.repeat(20)}`, "too many steps"],
  ])("fail at their line: %#", (script, message) => {
    const run = () => decide(script, { message: `Subject: x\r\n\r\n${"a".repeat(100_000)}` });
    expect(run).toThrow(expect.objectContaining({ line: 2, message: expect.stringContaining(message) }));
  });

  test("cut a variable that doubles again and again", () => {
    const script = `set "a" "x"; ${'set "a" "$(a)$(a)";'.repeat(60)} set :length "a" "$(a)"; fileinto "$(a)";`;
    expect(filed(variables(script))).toEqual([String(LIMITS.variableLength)]);
  });
});

describe("a faulty script", () => {
  test.each([
    ["keep\n}", 1, 'Expected ";"'],
    ["keep\nstop;", 1, 'Is a ";" missing?'],
    ['\nfileinto "A";', 2, 'needs require "fileinto"'],
    ['require "editheader";', 1, "not supported"],
    ['keep;\nrequire "body";', 2, "must come before"],
    ["else {}", 1, "must follow"],
    ['if\n\nheader :is :contains "a" "b" {}', 3, "cannot follow"],
    ['if header "a" :is "b" {}', 1, "must come before"],
    ["if size 1 {}", 1, ":over"],
    ["if true;", 1, "takes a block"],
    ["constructor;", 1, "no command"],
    ['redirect "a@b\r\nRCPT";', 1, "not an email address"],
    ['\n"never', 2, "never closed"],
    ["\n/* never", 2, "never closed"],
    ["\n\n# \0", 3, "NUL"],
    ["# Mine\rdiscard;\r", 1, "CR alone"],
    ["if size :over 99999999999999G {}", 1, "too large"],
    [`if header ${NUMERIC} "a" "b" {}`, 1, "needs require"],
    [`${REQUIRE_ALL} if header ${NUMERIC} :contains "a" "b" {}`, 1, "cannot match a part"],
    [`${REQUIRE_ALL} set "1" "b";`, 1, "name of a variable"],
    [`if ${"not ".repeat(10_000)} true {}`, 1, "nest at most"],
    ["if true {".repeat(10_000), 1, "nest at most"],
    ["#".repeat(LIMITS.scriptSize + 1), 1, "at most 262144 bytes"],
  ])("is refused with its line: %#", (script, line, message) => {
    expect(compile(script).problems).toEqual([{ line, message: expect.stringContaining(message) }]);
  });

  test("has all its faults listed", () => {
    expect(compile("a;\nif b {\n  c;\n}").problems.map(({ line }) => line)).toEqual([1, 2, 3]);
  });
});
