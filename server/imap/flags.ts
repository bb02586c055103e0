import { MAX_KEYWORDS_PER_MAILBOX } from "../store/flags/keywords.ts";
import { settableBy } from "../store/sharing/rights.ts";
import { type Entry, Flag, type FlagChange, type Rights } from "../store/types.ts";
import { bad, no } from "./wire/refusal.ts";

const SYSTEM_FLAGS: readonly [name: string, bit: number][] = [
  ["\\Answered", Flag.answered],
  ["\\Flagged", Flag.flagged],
  ["\\Deleted", Flag.deleted],
  ["\\Seen", Flag.seen],
  ["\\Draft", Flag.draft],
];

/** The flag names as one string, for each combination of flag bits. */
const NAMES = Array.from({ length: 1 << SYSTEM_FLAGS.length }, (_, bits) =>
  SYSTEM_FLAGS.flatMap(([name, bit]) => (bits & bit ? name : [])).join(" "),
);

export interface FlagList {
  flags: number;
  keywords: string[];
}

/**
 * Converts flag names into bits and keywords. `\Recent` is ignored rather than refused: it cannot be set, but programs
 * that copy mail send back whatever they fetched.
 */
export function toFlagList(names: readonly string[]): FlagList {
  let flags = 0;
  for (const name of names) {
    if (!name.startsWith("\\") || name.toLowerCase() === "\\recent") continue;
    const known = SYSTEM_FLAGS.find(([candidate]) => candidate.toLowerCase() === name.toLowerCase());
    if (!known) throw bad(`Unknown system flag ${name.slice(0, 40)}`);
    flags |= known[1];
  }
  const keywords = names.filter((name) => !name.startsWith("\\"));
  if (keywords.length > MAX_KEYWORDS_PER_MAILBOX) throw no("LIMIT", "There are too many keywords");
  return { flags, keywords };
}

/** The flags that a STORE leaves on an entry, if the user may make all of the change. */
export function flagsAfter(entry: Entry, { mode, flags, keywords }: Required<FlagChange>): FlagList {
  if (mode === "remove") return { flags: entry.flags & ~flags, keywords: unknownAmong(entry.keywords, keywords) };
  const kept = mode === "replace" ? { flags: 0, keywords: [] } : entry;
  return { flags: kept.flags | flags, keywords: [...kept.keywords, ...unknownAmong(keywords, kept.keywords)] };
}

/** An entry's flags, without the parentheses. */
export function formatFlags({ flags, keywords }: Entry, recent: boolean): string {
  let names = NAMES[flags] ?? "";
  if (recent) names += names ? " \\Recent" : "\\Recent";
  for (const keyword of keywords) names += names ? ` ${keyword}` : keyword;
  return names;
}

/** Returns the list for the FLAGS response: the system flags and these keywords. */
export function definedFlags(keywords: readonly string[]): string {
  return [...SYSTEM_FLAGS.map(([name]) => name), ...keywords].join(" ");
}

/** The flags that a user with these rights can change. `\*` promises that a new keyword can be made (RFC 9051 §7.1). */
export function permanentFlags(keywords: readonly string[], rights: Rights): string {
  const settable = settableBy(rights);
  const system = SYSTEM_FLAGS.flatMap(([name, bit]) => (settable.flags & bit ? name : []));
  if (!settable.keywords) return system.join(" ");
  return [...system, ...keywords, ...(keywords.length < MAX_KEYWORDS_PER_MAILBOX ? ["\\*"] : [])].join(" ");
}

/** Returns the `keywords` that are not in `known`, without duplicates. Keywords are compared case-insensitively. */
export function unknownAmong(keywords: readonly string[], known: readonly string[]): string[] {
  if (keywords.length === 0) return [];
  const unknown = new Map(keywords.map((keyword) => [keyword.toLowerCase(), keyword]));
  for (const keyword of known) unknown.delete(keyword.toLowerCase());
  return [...unknown.values()];
}
