import { compile } from "./compiler/compile.ts";
import type { Token } from "./compiler/lexer.ts";
import { flattened, parse, type Syntax } from "./compiler/parser.ts";
import { quoted, quoteWildcards } from "./strings.ts";

/** Both addresses are in lower case. */
export interface AddressChange {
  from: string;
  to: string;
}

const ADDRESS_HEADER = /^(?:(?:resent-)?(?:from|sender|to|cc|bcc)|(?:reply|delivered|x-original)-to|return-path)$/i;

/** With these, a key is not the text to find, or is only a part of an address. */
const OTHER_KINDS_OF_KEY = ["regex", "count", "value", "localpart", "domain", "user", "detail"];

export function isAddressHeader(name: string): boolean {
  return ADDRESS_HEADER.test(name);
}

/** The same key for the new address, or null unless it is the old one, with at most wildcards and brackets around it. */
export function keyWithNewAddress(key: string, { from, to }: AddressChange): string | null {
  const at = key.toLowerCase().indexOf(from);
  const [before, after] = [key.slice(0, at), key.slice(at + from.length)];
  return at >= 0 && /^\*?<?$/.test(before) && /^>?\*?$/.test(after) ? before + to + after : null;
}

/**
 * Returns the script's source with each test for the old address made a test for either address, and each redirect to
 * the old one sent to the new. Everything else is untouched, and an invalid script is returned as it is.
 */
export function withAddressChanged(source: string, change: AddressChange): string {
  // A script may take "${" for the start of a variable, so such an address cannot be written.
  if (change.to.includes("${") || !compile(source).ok) return source;
  const edits = flattened(parse(source)).flatMap((call) => editsOf(call, change));
  const pieces: string[] = [];
  let copied = 0;
  for (const [{ start, end }, text] of edits.sort(([a], [b]) => a.start - b.start)) {
    pieces.push(source.slice(copied, start), text);
    copied = end;
  }
  return pieces.join("") + source.slice(copied);
}

function editsOf({ name, arguments: all, strings }: Syntax, change: AddressChange): [Token, string][] {
  const isList = Array.isArray(all.at(-1));
  const keys = strings.slice(-[all.at(-1)].flat().length);
  if (name === "redirect") {
    return keys.filter(({ text }) => text.toLowerCase() === change.from).map((key) => [key, quoted(change.to)]);
  }
  const tags = all.flatMap((argument) => (typeof argument === "object" && "tag" in argument ? argument.tag : []));
  const headers = name === "header" ? [all.at(-2)].flat().map(String) : [];
  const testsAddresses = name === "address" || name === "envelope" || headers.some(isAddressHeader);
  if (!testsAddresses || tags.some((tag) => OTHER_KINDS_OF_KEY.includes(tag))) return [];

  const to = tags.includes("matches") ? quoteWildcards(change.to) : change.to;
  const present = new Set(keys.map(({ text }) => text.toLowerCase()));
  return keys.flatMap((key): [Token, string][] => {
    const added = keyWithNewAddress(key.text, { ...change, to });
    if (added === null || present.has(added)) return [];
    const both = `${quoted(key.text)}, ${quoted(added)}`;
    return [[key, isList ? both : `[${both}]`]];
  });
}
