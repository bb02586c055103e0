import { parameterOctets } from "../header/parameters.ts";
import { withSymbols } from "../html/symbol-fonts.ts";
import type { Part } from "../types.ts";

const SIGNATURE_SEPARATOR = "-- ";

/** The decoded text of a part, with soft line breaks joined if the part is format=flowed. */
export function unflowPart(part: Part, text: string, keepsStuffing = false): string {
  if (part.subtype !== "plain" || parameterOctets(part.parameters, "format")?.toLowerCase() !== "flowed") return text;
  return unflow(text, parameterOctets(part.parameters, "delsp")?.toLowerCase() === "yes", keepsStuffing);
}

/**
 * Prepares plain text for display, previews and quoting: joins flowed lines and replaces Word's private-use symbols.
 */
export function readableText(part: Part, text: string): string {
  return withSymbols(unflowPart(part, text, true), null);
}

/**
 * Joins format=flowed lines (RFC 3676 §4.1) into one LF-terminated line per paragraph. A quoted paragraph starts with
 * its ">" marks and a space. With `keepsStuffing`, an unquoted line that starts with ">" keeps the leading space that
 * distinguishes it from a quote (§4.4).
 */
export function unflow(text: string, deleteSpace: boolean, keepsStuffing = false): string {
  const lines = text.split(/\r?\n/);
  const endsWithLineEnd = lines.at(-1) === "";
  if (endsWithLineEnd) lines.pop();
  const paragraphs: { depth: number; text: string }[] = [];
  let continues = false;
  for (const line of lines) {
    let depth = 0;
    while (line[depth] === ">") depth++;
    const content = line.slice(line[depth] === " " ? depth + 1 : depth);
    const isSeparator = content === SIGNATURE_SEPARATOR;
    const isFlowed = content.endsWith(" ") && !isSeparator;
    const words = isFlowed && deleteSpace ? content.slice(0, -1) : content;
    const last = paragraphs.at(-1);
    // §4.5: a change of quote depth ends a paragraph even after a soft break.
    if (continues && last?.depth === depth && !isSeparator) last.text += words;
    else paragraphs.push({ depth, text: words });
    continues = isFlowed;
  }
  const joined = paragraphs
    .map(({ depth, text }) => {
      const needsSpace = depth > 0 ? text !== "" : keepsStuffing && text.startsWith(">");
      return ">".repeat(depth) + (needsSpace ? " " : "") + text;
    })
    .join("\n");
  return endsWithLineEnd && lines.length > 0 ? `${joined}\n` : joined;
}
