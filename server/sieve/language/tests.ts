import { parseAddresses } from "../../mime/addresses.ts";
import { parseDate } from "../../mime/date.ts";
import { decodeHeader, fitting } from "../../mime/header.ts";
import type { Octets } from "../../mime/types.ts";
import type { Body } from "./body.ts";
import { envelopePart } from "./checks.ts";
import type { Call } from "./compile.ts";
import { datePart, zoneOffset } from "./dates.ts";
import { OWN_FLAGS, type Scope } from "./scope.ts";

/** All that a script can ask about. */
export interface Facts {
  /** The sender is empty for a bounce. */
  envelope: { from: string; to: string };
  size: number;
  /** Milliseconds. */
  now: number;
  /** The undecoded values of the fields with this lower-case name. */
  header(name: string): readonly Octets[];
  /** Null for a message without one. */
  body: Body | null;
  hasMailbox(name: string): boolean;
}

type Test = (call: Call, scope: Scope, facts: Facts) => boolean;

export function evaluate(call: Call | undefined, scope: Scope, facts: Facts): boolean {
  scope.budget.spend(4);
  return call !== undefined && (TESTS[call.name]?.(call, scope, facts) ?? false);
}

const TESTS: Readonly<Record<string, Test>> = {
  true: () => true,
  false: () => false,
  not: ({ tests }, scope, facts) => !evaluate(tests[0], scope, facts),
  allof: ({ tests }, scope, facts) => tests.every((test) => evaluate(test, scope, facts)),
  anyof: ({ tests }, scope, facts) => tests.some((test) => evaluate(test, scope, facts)),
  exists: ({ values }, scope, facts) =>
    scope.strings(values[0]).every((name) => facts.header(name.toLowerCase()).length),
  size: ({ tags, values }, _, { size }) => (tags.has("over") ? size > Number(values[0]) : size < Number(values[0])),
  mailboxexists: ({ values }, scope, facts) => scope.strings(values[0]).every((name) => facts.hasMailbox(name)),

  header: (call, scope, facts) =>
    against(
      call,
      scope,
      fields(call, scope, facts).map((value) => decodeHeader(value)),
    ),

  address(call, scope, facts) {
    const addresses = fitting(fields(call, scope, facts)).flatMap((value) => parseAddresses(value));
    const parts = addresses.flatMap(({ address }) => partOf(address, call));
    return against(call, scope, parts, addresses.length);
  },

  /** The null sender is the empty string whatever the part (RFC 5228 §5.4), and counts as none (RFC 5231 §4.2). */
  envelope(call, scope, { envelope }) {
    const addresses = scope.strings(call.values[0]).map((part) => envelope[envelopePart(part)]);
    const parts = addresses.flatMap((address) => (address === "" ? "" : partOf(address, call)));
    return against(call, scope, parts, addresses.filter(Boolean).length);
  },

  string(call, scope) {
    const sources = scope.strings(call.values[0]);
    return against(call, scope, sources, sources.filter(Boolean).length);
  },

  hasflag(call, scope) {
    const variables = call.values.length === 2 ? scope.strings(call.values[0]) : [OWN_FLAGS];
    const keys = scope.strings(call.values.at(-1)).flatMap((list) => list.split(" ").filter(Boolean));
    const flags = variables.flatMap((variable) => scope.flagsIn(variable));
    return scope.matches(call, flags, keys);
  },

  body(call, scope, { body }) {
    if (!body) return false;
    if (call.tags.has("raw")) return against(call, scope, [body.raw]);
    if (!call.tags.has("content")) return against(call, scope, body.texts);
    const wanted = new Set(scope.strings(call.tags.get("content")).map((type) => type.toLowerCase()));
    scope.budget.spend(body.parts.length);
    const parts = body.parts.filter(({ type, subtype }) => ["", type, `${type}/${subtype}`].some((t) => wanted.has(t)));
    const texts = parts.map(({ text }) => text);
    return against(call, scope, texts);
  },

  /** In Received the date follows the last semicolon (RFC 5260 §4). */
  date(call, scope, facts) {
    const [value = ""] = fields(call, scope, facts);
    const date = parseDate(value.slice(value.lastIndexOf(";") + 1));
    return against(call, scope, date ? [written(call, scope, date)] : []);
  },

  currentdate: (call, scope, { now }) => against(call, scope, [written(call, scope, { time: now, zone: 0 })]),
};

function against(call: Call, scope: Scope, values: readonly string[], count?: number): boolean {
  return scope.matches(call, values, scope.strings(call.values.at(-1)), count);
}

function fields({ values }: Call, scope: Scope, facts: Facts): Octets[] {
  return scope.strings(values[0]).flatMap((name) => {
    const found = facts.header(name.toLowerCase());
    // Decoding a character costs about as much as searching sixteen.
    for (const value of found) scope.budget.spend(8 + value.length);
    return found;
  });
}

/** Without a zone it is UTC, so that every node agrees. */
function written({ tags, values }: Call, scope: Scope, { time, zone }: { time: number; zone: number }): string {
  const offset = tags.has("zone") ? zoneOffset(scope.string(tags.get("zone"))) : tags.has("originalzone") ? zone : 0;
  return datePart(scope.string(values.at(-2)))(time, offset);
}

/** Empty where the address has no such part, which then matches no key (RFC 5228 §2.7.4, RFC 5233 §4). */
function partOf(address: string, { tags }: Call): string[] {
  if (!["localpart", "domain", "user", "detail"].some((part) => tags.has(part))) return [address];
  const at = address.lastIndexOf("@");
  if (at === -1) return [];
  if (tags.has("domain")) return [address.slice(at + 1)];
  const local = address.slice(0, at).replace(/^"(.*)"$/, "$1");
  const plus = local.indexOf("+");
  if (tags.has("detail")) return plus === -1 ? [] : [local.slice(plus + 1)];
  return [tags.has("user") && plus !== -1 ? local.slice(0, plus) : local];
}
