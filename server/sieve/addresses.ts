import { decodeHeader } from "../mime/header/fields.ts";
import { oneLine } from "../mime/text/unicode.ts";
import type { Address } from "../mime/types.ts";
import { quoteForError, SieveError } from "./limits.ts";
import { toOctets } from "./strings.ts";

const MAX_ADDRESS = 254;
const ATOM = String.raw`[^\s\p{C}<>()[\]",;:@\\]+`;
const QUOTED = String.raw`"(?:[^\p{C}<>"\\]|\\["\\])+"`;
const ADDRESS = new RegExp(String.raw`^(${ATOM}|${QUOTED})@(${ATOM}|\[[\w.:]+\])$`, "u");
const NEEDLESSLY_QUOTED = /^"([\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*)"$/;
const QUOTED_STRING = /"((?:[^"\\]|\\.)*)"/gs;
/** Matches a quoted string, which is kept, or a dot or "@" with white space around it, which loses the space. */
const SPACE_IN_ADDRESS = /("(?:[^"\\]|\\.)*")|\s*([.@])\s*/gs;
/** Bounds the time that the patterns above take. */
const MAX_WRITTEN = 2000;

/**
 * Parses an address to send to or from (RFC 5228 §2.4.2.3), alone or in angle brackets after a name. As in a header,
 * there may be comments and white space between its parts, and encoded words in the name. Throws if the text is not
 * exactly one address.
 */
export function outboundAddress(text: string): Address {
  const found = text.length > MAX_WRITTEN ? null : readAddress(text);
  if (!found) throw new SieveError(`${quoteForError(text)} is not an email address`);
  return found;
}

function readAddress(text: string): Address | null {
  // A name that needs quotes and has none, such as "Kim (Sales)", is taken as it is written.
  const written = text.trimEnd().endsWith(">") ? text.trim() : withoutComments(text).trim();
  const open = written.endsWith(">") ? written.lastIndexOf("<") : -1;
  const spaced = open === -1 ? written : withoutComments(written.slice(open + 1, -1)).trim();
  const [, local, domain] = ADDRESS.exec(spaced.replace(SPACE_IN_ADDRESS, "$1$2")) ?? [];
  if (local === undefined) return null;
  const address = `${local.replace(NEEDLESSLY_QUOTED, "$1")}@${domain}`;
  const name = written
    .slice(0, Math.max(open, 0))
    .replace(QUOTED_STRING, (_, inside: string) => inside.replace(/\\(.)/gs, "$1"));
  return address.length > MAX_ADDRESS ? null : { name: oneLine(decodeHeader(toOctets(name))), address };
}

/** Replaces each comment with a space (RFC 5322 §3.2.2). If a comment is never closed, the text stays as it is. */
function withoutComments(text: string): string {
  let kept = "";
  let depth = 0;
  let isQuoted = false;
  for (const [unit] of text.matchAll(/\\.|./gs)) {
    if (depth === 0 && unit === '"') isQuoted = !isQuoted;
    if (!isQuoted && unit === "(") depth++;
    else if (depth === 0) kept += unit;
    else if (unit === ")" && --depth === 0) kept += " ";
  }
  return depth === 0 ? kept : text;
}
