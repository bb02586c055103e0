import { decodeOctets } from "../encoding/charset.ts";
import type { Octets } from "../types.ts";

/**
 * Returns the domain after every "@" in an address field, outside comments, quotes and display names.
 *
 * The sender checks need this besides `parseAddresses`, which may skip what is malformed. In "<a@x> <b@y>" another mail
 * program may show the second address, so both domains must be checked.
 */
export function writtenDomains(value: Octets): string[] {
  return withoutQuotes(value)
    .split(/[,;]/)
    .flatMap((entry) =>
      entry
        .slice(Math.max(entry.indexOf("<"), 0))
        .split("@")
        .slice(1),
    )
    .map((rest) => decodeOctets(/^[\w.\x80-\xff-]*/.exec(rest.replace(/^[ \t]+/, ""))?.[0] ?? ""));
}

/** Removes quoted strings and comments. A quote or comment that is never closed is kept. */
function withoutQuotes(value: Octets): Octets {
  let kept = "";
  let from = 0;
  let depth = 0;
  let isQuoted = false;
  for (let at = 0; at < value.length; at++) {
    const character = value[at];
    if (!isQuoted && depth === 0) {
      if (character !== '"' && character !== "(") continue;
      kept += value.slice(from, at);
      from = at;
      if (character === "(") depth = 1;
      else isQuoted = true;
      continue;
    }
    if (character === "\\") at++;
    else if (isQuoted) isQuoted = character !== '"';
    else if (character === "(") depth++;
    else if (character === ")") depth--;
    if (!isQuoted && depth === 0) from = at + 1;
  }
  return kept + value.slice(from);
}
