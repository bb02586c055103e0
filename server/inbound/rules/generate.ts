import { quoted, quoteWildcards } from "../../sieve/strings.ts";
import type { Condition, Filters, OutOfOffice, Rule, RuleAction } from "./api.ts";
import { validFilters } from "./model.ts";

/** A change to what `generate` writes needs a new format here, or saved scripts would pass for hand-written ones. */
export const MARK = "# Postern rules, format 1: ";
/**
 * The extensions that generated scripts use. Without "variables" and "encoded-character", users' text stays literal.
 */
const REQUIRED = [
  "body",
  "comparator-i;unicode-casemap",
  "copy",
  "date",
  "fileinto",
  "imap4flags",
  "mailbox",
  "reject",
  "relational",
  "vacation",
];
const COMPARATOR = ':comparator "i;unicode-casemap"';
const HEADERS = {
  from: ["from"],
  to: ["to"],
  cc: ["cc"],
  recipient: ["to", "cc"],
  subject: ["subject"],
  list: ["list-id"],
};

/** Writes the Sieve script for a set of filters. Its first line is a comment that holds the filters as JSON. */
export function generate(filters: Filters): string {
  const active = filters.rules.filter(({ enabled }) => enabled);
  // A rejection cannot go with filing or with a reply (RFC 5429 §2.4), so those rules come first. The reply is next,
  // where no rule can stop it.
  const rules = [...active.filter(rejects), ...active.filter((rule) => !rejects(rule))];
  const replyAt = active.filter(rejects).length;
  const lines = [
    MARK + JSON.stringify(filters),
    "# Once this script is edited by hand, the settings pages no longer change it.",
    `require ${list(REQUIRED)};`,
    "",
    ...rules.slice(0, replyAt).flatMap(ruleLines),
    ...replyLines(filters.outOfOffice),
    ...rules.slice(replyAt).flatMap(ruleLines),
  ];
  return `${lines.join("\n")}\n`.replace(/\r*\n|\r/g, "\r\n");
}

/**
 * Returns the filters in a script's first line, or null unless the script is exactly what `generate` writes for them.
 */
export function filtersOf(source: string): Filters | null {
  if (!source.startsWith(MARK)) return null;
  try {
    const filters = validFilters(JSON.parse(source.slice(MARK.length, source.indexOf("\n"))));
    return generate(filters) === source.replace(/\r?\n/g, "\r\n") ? filters : null;
  } catch {
    return null;
  }
}

/** Maps each action's line number to its rule's name. Returns null unless `generate` wrote the script. */
export function ruleNamesByLine(source: string): ReadonlyMap<number, string> | null {
  if (!filtersOf(source)) return null;
  const names = new Map<number, string>();
  const lines = source.split(/\r?\n/);
  let name: string | undefined;
  for (const [at, line] of lines.entries()) {
    if (line.startsWith("# ") && lines[at + 1]?.startsWith("if ")) name = line.slice("# ".length);
    else if (line === "}") name = undefined;
    else if (name !== undefined) names.set(at + 1, name);
  }
  return names;
}

/** One rule in Sieve, for a person to read. */
export function ruleSource(rule: Rule): string {
  return ruleLines(rule).slice(1, -1).join("\n").replaceAll(` ${COMPARATOR}`, "");
}

function rejects({ actions }: Rule): boolean {
  return actions.some(({ kind }) => kind === "reject");
}

function ruleLines(rule: Rule): string[] {
  const { name, match, conditions, actions, stop } = rule;
  const test = conditions.length === 0 ? "true" : `${match}of (${conditions.map(testOf).join(", ")})`;
  // `fileinto` uses the flags that are set when it runs, so `addflag` comes first.
  const commands = actions
    .map(commandOf)
    .sort((a, b) => Number(b.startsWith("addflag")) - Number(a.startsWith("addflag")));
  if (stop || rejects(rule)) commands.push("stop;");
  return [`# ${name}`, `if ${test} {`, ...commands.map((command) => `  ${command}`), "}", ""];
}

function testOf(condition: Condition): string {
  if (condition.field === "size") return `size :${condition.comparison} ${condition.octets}`;
  const not = condition.not ? "not " : "";
  if (condition.field === "body") return `${not}body ${COMPARATOR} :text :contains ${quoted(condition.text)}`;
  const { field, comparison, text } = condition;
  const names = list(condition.field === "header" ? [condition.name] : HEADERS[condition.field]);
  const test = comparison !== "contains" && ["from", "to", "cc", "recipient"].includes(field) ? "address" : "header";
  const start = `${not}${test} ${COMPARATOR}`;
  const literal = quoteWildcards(text);
  if (comparison === "starts-with") return `${start} :matches ${names} ${quoted(`${literal}*`)}`;
  if (comparison === "ends-with") return `${start} :matches ${names} ${quoted(`*${literal}`)}`;
  return `${start} :${comparison} ${names} ${quoted(text)}`;
}

function commandOf(action: RuleAction): string {
  switch (action.kind) {
    case "move":
    case "copy":
      return `fileinto ${action.kind === "copy" ? ":copy " : ""}:create ${quoted(action.mailbox)};`;
    case "mark-read":
      return `addflag ${quoted("\\Seen")};`;
    case "flag":
      return `addflag ${quoted("\\Flagged")};`;
    case "label":
      return `addflag ${quoted(action.keyword)};`;
    case "redirect":
      return `redirect ${action.keepCopy ? ":copy " : ""}${quoted(action.address)};`;
    case "reject":
      return `reject ${quoted(action.reason)};`;
    case "discard":
      return "discard;";
  }
}

function replyLines({ enabled, subject, text, from, until, days }: OutOfOffice): string[] {
  if (!enabled) return [];
  const vacation = `vacation :days ${days} ${subject === "" ? "" : `:subject ${quoted(subject)} `}${quoted(text)};`;
  const bounds = [...bound("ge", from), ...bound("lt", until)];
  return [bounds.length === 0 ? vacation : `if allof (${bounds.join(", ")}) { ${vacation} }`];
}

function bound(relation: string, time: number | null): string[] {
  if (time === null) return [];
  return [`currentdate :zone "+0000" :value "${relation}" "iso8601" "${new Date(time).toISOString().slice(0, 19)}Z"`];
}

function list(texts: readonly string[]): string {
  return `[${texts.map(quoted).join(", ")}]`;
}
