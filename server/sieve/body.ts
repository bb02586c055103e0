import { startOfBody } from "../mime/analysis/body-start.ts";
import { bufferContent } from "../mime/content.ts";
import { decodeOctets } from "../mime/encoding/charset.ts";
import { visibleText } from "../mime/html/visible-text.ts";
import { layOut, textOfBrokenMultipart } from "../mime/structure/layout.ts";
import { parseMessage } from "../mime/structure/parse.ts";
import { decodeText } from "../mime/text/decode.ts";
import type { Part } from "../mime/types.ts";
import { unwrap } from "../mime/unwrap/unwrap.ts";
import { LIMITS } from "./limits.ts";

/** A message's body in the three forms of RFC 5173 §5. */
export interface Body {
  raw: string;
  /** The text parts, with HTML reduced to its visible text. */
  texts: string[];
  parts: { type: string; subtype: string; text: string }[];
}

/**
 * Like `bodyOf`, but `texts` also holds the text inside wrappers such as signed mail and winmail.dat (RFC 5173 §5.3).
 */
export async function unwrappedBodyOf(message: Buffer): Promise<Body | null> {
  const body = bodyOf(message);
  if (!body) return null;
  const unwrapped = await unwrap({ message: parseMessage(message), content: bufferContent(message) });
  const texts = new Set<string>();
  for (const { part, text } of await startOfBody(layOut(unwrapped.message.root), unwrapped.content, LIMITS.body)) {
    const isWrapped = part.bodyStart >= message.length;
    if (isWrapped && text !== "") texts.add(part.subtype === "html" ? visibleText(text) : text);
  }
  return { ...body, texts: [...body.texts, ...texts] };
}

/** Extracts what a `body` test sees. Returns null for a message that has only a header (RFC 5173 §4). */
export function bodyOf(message: Buffer): Body | null {
  const { root } = parseMessage(message);
  const hasBlankLine = /(?:^|\n)\r?\n$/.test(
    message.toString("latin1", Math.max(root.bodyStart - 3, 0), root.bodyStart),
  );
  if (!hasBlankLine && root.bodyStart >= message.length) return null;
  const octets = (start: number, end: number): string => decodeOctets(message.toString("latin1", start, end));
  const parts: Body["parts"] = [];

  function visit(whole: Part): void {
    const part = textOfBrokenMultipart(whole) ?? whole;
    const add = (text: string): number => parts.push({ type: part.type, subtype: part.subtype, text });
    if (part.children) {
      // §5.2: of a multipart only the prologue and the epilogue count, and of a message only its header.
      const before = octets(part.bodyStart, part.children[0]?.start ?? part.end);
      add(before.slice(0, Math.max(before.lastIndexOf("\r\n--"), 0)));
      add(octets(part.children.at(-1)?.end ?? part.end, part.end).replace(/^\r\n--.*(?:\r\n)?/, ""));
      part.children.forEach(visit);
    } else if (part.message) {
      add(octets(part.message.root.start, part.message.root.bodyStart).replace(/(?<=\n)\r\n$/, ""));
      visit(part.message.root);
    } else add(decodeText(part, message.subarray(part.bodyStart, part.end)));
  }

  visit(root);
  const texts = parts.flatMap(({ type, subtype, text }) => {
    if (type === "application" && subtype === "xhtml+xml") return visibleText(text);
    if (type !== "text") return [];
    return subtype === "html" ? visibleText(text) : text;
  });
  return { raw: octets(root.bodyStart, message.length), texts, parts };
}
