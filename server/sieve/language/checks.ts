import type { Call } from "./compile.ts";
import { datePart, zoneOffset } from "./dates.ts";
import { cited, SieveError } from "./limits.ts";
import { COMPARATORS, RELATIONS } from "./match.ts";
import type { Value } from "./parser.ts";
import { outboundAddress } from "./strings.ts";

const BUILT_IN_COMPARATORS = ["i;octet", "i;ascii-casemap"];
const NAME_VARIABLES = ["set", "setflag", "addflag", "removeflag", "hasflag"];
const NAMESPACED = /\$\{[a-z_]\w*\.[\w.]+\}/i;

/** What a signature cannot say. A string with variables in it is checked when it is run. */
export function checkMeaning(call: Call, extensions: ReadonlySet<string>): void {
  const { name, tags, values } = call;
  const hasVariables = extensions.has("variables");
  const constants = (value: Value | true | undefined): string[] =>
    stringsIn([value]).filter((text) => !hasVariables || !text.includes("${"));

  checkMatch(call, extensions);
  if (name === "size" && tags.size === 0) throw new SieveError('"size" needs ":over" or ":under"');
  if (name === "redirect") constants(values[0]).forEach(outboundAddress);
  constants(tags.get("from")).forEach(outboundAddress);
  constants(tags.get("zone")).forEach(zoneOffset);
  if (name === "date" || name === "currentdate") constants(values.at(-2)).forEach(datePart);
  if (name === "envelope") constants(values[0]).forEach(envelopePart);
  if (NAME_VARIABLES.includes(name) && values.length === 2) {
    const bad = stringsIn([values[0]]).find((variable) => !/^[a-z_]\w{0,63}$/i.test(variable));
    if (bad !== undefined) throw new SieveError(`${cited(bad)} cannot be the name of a variable`);
  }
  // RFC 5229 §3.
  if (hasVariables && stringsIn([...values, ...tags.values()]).some((text) => NAMESPACED.test(text))) {
    throw new SieveError("No namespace of variables is supported");
  }
}

export function envelopePart(written: string): "from" | "to" {
  const part = written.toLowerCase();
  if (part === "from" || part === "to") return part;
  throw new SieveError(`The envelope has no part ${cited(written)}`);
}

function checkMatch({ tags }: Call, extensions: ReadonlySet<string>): void {
  const relation = tags.get("value") ?? tags.get("count");
  if (typeof relation === "string" && !RELATIONS.has(relation.toLowerCase())) {
    throw new SieveError(`A relation is one of ${[...RELATIONS.keys()].join(", ")}`);
  }
  const name = tags.get("comparator");
  if (typeof name !== "string") return;
  if (!COMPARATORS.has(name)) throw new SieveError(`There is no comparator ${cited(name)}`);
  if (!BUILT_IN_COMPARATORS.includes(name) && !extensions.has(`comparator-${name}`)) {
    throw new SieveError(`The comparator needs require "comparator-${name}"`);
  }
  if (name === "i;ascii-numeric" && (tags.has("contains") || tags.has("matches"))) {
    throw new SieveError('"i;ascii-numeric" cannot match a part of a string');
  }
}

function stringsIn(values: readonly (Value | true | undefined)[]): string[] {
  return values.flat().filter((value) => typeof value === "string");
}
