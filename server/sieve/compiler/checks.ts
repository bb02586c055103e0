import { outboundAddress } from "../addresses.ts";
import { datePart, zoneOffset } from "../dates.ts";
import { type Budget, quoteForError, SieveError } from "../limits.ts";
import { parseMailto } from "../mailto.ts";
import { comparatorOf, RELATIONS } from "../matching/match.ts";
import { Regex } from "../matching/regex.ts";
import { isScriptName } from "../strings.ts";
import type { Call } from "./compile.ts";
import type { Value } from "./parser.ts";

const NAME_VARIABLES = ["set", "setflag", "addflag", "removeflag", "hasflag"];
const VARIABLE_NAME = /^[a-z_]\w{0,63}$/i;
const NAMESPACED = /\$\{([a-z_]\w*\.[\w.]+)\}/gi;
/** Tags that are valid only together with another tag. */
const COMPANIONS = { anychild: "mime", type: "mime", subtype: "mime", contenttype: "mime", param: "mime" };
const IMPORTANCES = ["high", "normal", "low"] as const;

/**
 * Makes the compile-time checks that a signature cannot express, such as whether an address is valid. A string that
 * contains variables is checked at run time instead.
 */
export function checkMeaning(call: Call, extensions: ReadonlySet<string>, budget: Budget): void {
  const { name, tags, values } = call;
  const isConstant = (text: string): boolean => !extensions.has("variables") || !text.includes("${");
  const constants = (value: Value | true | undefined): string[] => stringsIn([value]).filter(isConstant);

  checkTags(call);
  checkVariables(call, extensions);
  if (tags.has("regex")) for (const key of constants(values.at(-1))) new Regex(key, comparatorOf(call), budget);
  if (name === "redirect") constants(values[0]).forEach(outboundAddress);
  constants(tags.get("from")).forEach(outboundAddress);
  constants(tags.get("zone")).forEach(zoneOffset);
  constants(tags.get("importance")).forEach(importanceOf);
  constants(tags.get("options")).forEach(notifyOption);
  constants(name === "specialuse_exists" ? values.at(-1) : tags.get("specialuse")).forEach(specialUse);
  if (name === "date" || name === "currentdate") constants(values.at(-2)).forEach(datePart);
  if (name === "envelope") constants(values[0]).forEach(envelopePart);
  // A scheme other than mailto fails only at run time, so that `valid_notify_method` can guard it (RFC 5435 §3.2).
  if (name === "notify")
    for (const uri of constants(values[0])) if (!/^(?!mailto:)[a-z][\w+.-]*:/i.test(uri)) parseMailto(uri);
  if ((name === "include" || name === "ihave") && !stringsIn(values).every(isConstant)) {
    throw new SieveError(`"${name}" cannot take a variable`);
  }
  if (name === "include" && !isScriptName(String(values[0]))) {
    throw new SieveError(`${quoteForError(String(values[0]))} cannot be the name of a script`);
  }
}

export function envelopePart(written: string): "from" | "to" | "auth" {
  const part = written.toLowerCase();
  if (part === "from" || part === "to" || part === "auth") return part;
  throw new SieveError(`The envelope has no part ${quoteForError(written)}`);
}

/** Converts the `:importance` of `notify`, "1" to "3", to its name, or throws (RFC 5435 §3.4). */
export function importanceOf(written: string): (typeof IMPORTANCES)[number] {
  const importance = /^\d$/.test(written) ? IMPORTANCES[Number(written) - 1] : undefined;
  if (!importance) throw new SieveError('The importance is "1", "2" or "3"');
  return importance;
}

/** RFC 5435 §3.5. The mailto method has no options, so only their form is checked. */
export function notifyOption(written: string): void {
  if (!/^[a-z\d][\w.-]*=[^\r\n]*$/i.test(written))
    throw new SieveError(`${quoteForError(written)} is not "name=value"`);
}

/** Returns `written` if it has the form of a special-use attribute, such as \Junk, or throws (RFC 8579 §3). */
export function specialUse(written: string): string {
  if (/^\\[!#$&'+-[^-z|}~]+$/.test(written)) return written;
  throw new SieveError(`${quoteForError(written)} is not a special use such as "\\\\Junk"`);
}

function checkTags(call: Call): void {
  const { name, tags } = call;
  if (name === "size" && tags.size === 0) throw new SieveError('"size" needs ":over" or ":under"');
  if (tags.get("index") === 0) throw new SieveError('":index" counts from 1');
  for (const [tag, companion] of Object.entries({ ...COMPANIONS, ...(name !== "duplicate" && { last: "index" }) })) {
    if (tags.has(tag) && !tags.has(companion)) throw new SieveError(`":${tag}" needs ":${companion}"`);
  }
  const relation = tags.get("value") ?? tags.get("count");
  if (typeof relation === "string" && !RELATIONS.has(relation.toLowerCase())) {
    throw new SieveError(`A relation is one of ${[...RELATIONS.keys()].join(", ")}`);
  }
  if (comparatorOf(call) === "i;ascii-numeric" && ["contains", "matches", "regex"].some((tag) => tags.has(tag))) {
    throw new SieveError('"i;ascii-numeric" cannot match a part of a string');
  }
}

/** Checks the names of variables (RFC 5229 §3). The only namespace is "global" (RFC 6609 §3.4.2). */
function checkVariables({ name, tags, values }: Call, extensions: ReadonlySet<string>): void {
  const isVariable = (text: string): boolean =>
    VARIABLE_NAME.test(extensions.has("include") && name !== "global" ? text.replace(/^global\./i, "") : text);
  if (name === "global" || name === "extracttext" || (NAME_VARIABLES.includes(name) && values.length === 2)) {
    const bad = stringsIn([values[0]]).find((variable) => !isVariable(variable));
    if (bad !== undefined) throw new SieveError(`${quoteForError(bad)} cannot be the name of a variable`);
  }
  if (!extensions.has("variables")) return;
  for (const text of stringsIn([...values, ...tags.values()])) {
    for (const [, variable = ""] of text.matchAll(NAMESPACED)) {
      if (!isVariable(variable)) throw new SieveError('The only namespace is "global", which needs require "include"');
    }
  }
}

function stringsIn(values: readonly (Value | true | undefined)[]): string[] {
  return values.flat().filter((value) => typeof value === "string");
}
