import { SECONDS_PER_DAY } from "../async/time.ts";
import { parseAddresses } from "../mime/addresses/parse.ts";
import { parseDate } from "../mime/header/date.ts";
import { decodeHeader, valuesWithinLimit } from "../mime/header/fields.ts";
import { envelopePart, specialUse } from "./compiler/checks.ts";
import type { Call } from "./compiler/compile.ts";
import { datePart, zoneOffset } from "./dates.ts";
import type { Facts } from "./facts.ts";
import { entitiesOf, fieldsOf, headerTexts } from "./fields.ts";
import { SieveError } from "./limits.ts";
import { isValidMailto } from "./mailto.ts";
import { INTERNAL_FLAGS_VARIABLE, type ScriptScope } from "./scope.ts";

/** How long a `duplicate` test remembers an ID. */
const DUPLICATE_DAYS = { standard: 7, max: 30 };

type Test = (call: Call, scope: ScriptScope, facts: Facts) => boolean;

export function evaluate(call: Call | undefined, scope: ScriptScope, facts: Facts): boolean {
  if (call === undefined) return false;
  scope.admit(call);
  return TESTS[call.name]?.(call, scope, facts) ?? false;
}

const TESTS: Readonly<Record<string, Test>> = {
  true: () => true,
  false: () => false,
  not: ({ tests }, scope, facts) => !evaluate(tests[0], scope, facts),
  allof: ({ tests }, scope, facts) => tests.every((test) => evaluate(test, scope, facts)),
  anyof: ({ tests }, scope, facts) => tests.some((test) => evaluate(test, scope, facts)),
  size: ({ tags, values }, _, { size }) => (tags.has("over") ? size > Number(values[0]) : size < Number(values[0])),

  mailboxexists: ({ values }, scope, { mailboxes }) => scope.strings(values[0]).every((name) => mailboxes.has(name)),
  mailboxidexists: ({ values }, scope, { mailboxes }) => scope.strings(values[0]).every((id) => mailboxes.hasId(id)),

  specialuse_exists({ values }, scope, { mailboxes }) {
    const name = values.length === 2 ? scope.string(values[0]) : undefined;
    return scope.strings(values.at(-1)).every((attribute) => mailboxes.hasUse(specialUse(attribute), name));
  },

  exists(call, scope, facts) {
    const names = scope.strings(call.values[0]).map((name) => name.toLowerCase());
    const entities = entitiesOf(call, scope, facts);
    scope.budget.spend(entities.length * names.length);
    return names.every((name) => entities.some((entity) => entity.header(name).length > 0));
  },

  header(call, scope, facts) {
    const texts = fieldsOf(call, scope, facts).flatMap((field) => headerTexts(field, call, scope));
    return matchesKeys(call, scope, texts);
  },

  address(call, scope, facts) {
    const values = valuesWithinLimit(fieldsOf(call, scope, facts).map(({ value }) => value));
    const addresses = values.flatMap((value) => parseAddresses(value));
    const parts = addresses.flatMap(({ address }) => partOf(address, call));
    // As in Dovecot, an empty field matches the empty key.
    if (values.includes("")) parts.push(...partOf("", call));
    return matchesKeys(call, scope, parts, addresses.length);
  },

  /**
   * The null sender is the empty string for every address part (RFC 5228 §5.4), and `:count` skips it (RFC 5231 §4.2).
   */
  envelope(call, scope, { envelope }) {
    const addresses = scope.strings(call.values[0]).map((part) => envelope[envelopePart(part)]);
    const parts = addresses.flatMap((address) => (address === "" ? "" : partOf(address, call)));
    return matchesKeys(call, scope, parts, addresses.filter(Boolean).length);
  },

  string(call, scope) {
    const sources = scope.strings(call.values[0]);
    return matchesKeys(call, scope, sources, sources.filter(Boolean).length);
  },

  hasflag(call, scope) {
    const variables = call.values.length === 2 ? scope.strings(call.values[0]) : [INTERNAL_FLAGS_VARIABLE];
    const keys = scope.strings(call.values.at(-1)).flatMap((list) => list.split(" ").filter(Boolean));
    const flags = variables.flatMap((variable) => scope.flagsIn(variable));
    return scope.matches(call, flags, keys);
  },

  body(call, scope, { body }) {
    if (!body) return false;
    if (call.tags.has("raw")) return matchesKeys(call, scope, [body.raw]);
    if (!call.tags.has("content")) return matchesKeys(call, scope, body.texts);
    const wanted = new Set(scope.strings(call.tags.get("content")).map((type) => type.toLowerCase()));
    scope.budget.spend(body.parts.length);
    const parts = body.parts.filter(({ type, subtype }) => ["", type, `${type}/${subtype}`].some((t) => wanted.has(t)));
    const texts = parts.map(({ text }) => text);
    return matchesKeys(call, scope, texts);
  },

  /** In Received the date follows the last semicolon (RFC 5260 §4). */
  date(call, scope, facts) {
    const value = fieldsOf(call, scope, facts)[0]?.value ?? "";
    const date = parseDate(value.slice(value.lastIndexOf(";") + 1));
    return matchesKeys(call, scope, date ? [formatDatePart(call, scope, date)] : []);
  },

  currentdate: (call, scope, { now }) =>
    matchesKeys(call, scope, [formatDatePart(call, scope, { time: now, zone: 0 })]),

  ihave: ({ values }, scope) => scope.enable(scope.strings(values[0])),

  /**
   * The compiler puts this in place of a test from an unknown extension. After `ihave`, a script may contain such a
   * test as long as it is never reached.
   */
  error({ values }) {
    throw new SieveError(String(values[0]));
  },

  environment(call, scope, { environment }) {
    const item = environment.get(scope.string(call.values[0]).toLowerCase());
    return item !== undefined && matchesKeys(call, scope, [item], item === "" ? 0 : 1);
  },

  /** RFC 5235 §3.1: a message that was not tested has the value 0, and a `:count` of 0. */
  spamtest(call, scope, { spam }) {
    const value = (call.tags.has("percent") ? spam?.percent : spam?.score) ?? 0;
    return matchesKeys(call, scope, [String(value)], spam ? 1 : 0);
  },

  valid_notify_method: ({ values }, scope) => [values[0]].flat().every((uri) => isValidMailto(scope.parsed(uri))),

  /** RFC 5436 §2.2: there is no telling whether the reader of an email is online. */
  notify_method_capability: (call, scope) =>
    isValidMailto(scope.parsed(call.values[0])) &&
    scope.string(call.values[1]).toLowerCase() === "online" &&
    matchesKeys(call, scope, ["maybe"]),

  /** RFC 7352 §3. An empty field counts as missing, or all mail with an empty Message-ID would be duplicates. */
  duplicate({ tags }, scope, facts) {
    const { standard, max } = DUPLICATE_DAYS;
    const seconds = Math.min(Number(tags.get("seconds") ?? standard * SECONDS_PER_DAY), max * SECONDS_PER_DAY);
    const [field = ""] = facts.message.header(scope.string(tags.get("header") ?? "message-id").toLowerCase());
    const id = tags.has("uniqueid") ? scope.string(tags.get("uniqueid")) : decodeHeader(field).trim();
    scope.budget.spend(field.length + id.length);
    if (seconds === 0 || (!tags.has("uniqueid") && (id === "" || id === "<>"))) return false;
    const key = JSON.stringify([tags.has("handle") ? scope.string(tags.get("handle")) : null, id]);
    return facts.isDuplicate({ key, seconds, renews: tags.has("last") });
  },
};

function matchesKeys(call: Call, scope: ScriptScope, values: readonly string[], count?: number): boolean {
  return scope.matches(call, values, scope.strings(call.values.at(-1)), count);
}

/** Formats the date part that the test asks for. The default zone is UTC, so that every node gives the same result. */
function formatDatePart(
  { tags, values }: Call,
  scope: ScriptScope,
  { time, zone }: { time: number; zone: number },
): string {
  const offset = tags.has("zone") ? zoneOffset(scope.string(tags.get("zone"))) : tags.has("originalzone") ? zone : 0;
  return datePart(scope.string(values.at(-2)))(time, offset);
}

/**
 * Returns the address part that the test asks for. If the address has no such part, the list is empty and so matches no
 * key (RFC 5228 §2.7.4, RFC 5233 §4).
 */
function partOf(address: string, { tags }: Call): string[] {
  if (!["localpart", "domain", "user", "detail"].some((part) => tags.has(part))) return [address];
  const at = address.lastIndexOf("@");
  if (at < 1) return [];
  if (tags.has("domain")) return [address.slice(at + 1)];
  const local = address.slice(0, at).replace(/^"(.*)"$/, "$1");
  const plus = local.indexOf("+");
  if (tags.has("detail")) return plus === -1 ? [] : [local.slice(plus + 1)];
  return [tags.has("user") && plus !== -1 ? local.slice(0, plus) : local];
}
