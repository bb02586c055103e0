import { parameterOctets } from "../header/parameters.ts";
import { textCharset } from "../text/decode.ts";
import type { Octets, Part } from "../types.ts";
import { resolveCharset, WESTERN } from "./charset.ts";
import { chooseCharset } from "./charset-detection.ts";
import { decodeTransfer } from "./transfer-encoding.ts";

/** How much of the start of a message is consulted for the charset of its headers. */
export const CHARSET_CONTEXT_BYTES = 32 * 1024;

/**
 * The charset of the `undeclared` bytes in the header of `part`, or undefined for Windows-1252, which is assumed anyway.
 * A sender who writes raw bytes in a header nearly always writes the text in the same charset. So that charset counts,
 * unless the bytes tell otherwise. `root` is the message that holds the part, and `start` the first bytes that were parsed.
 */
export function headerCharset(undeclared: Octets, part: Part, root: Part, start: Buffer): string | undefined {
  const text = (part === root ? undefined : firstText(part, true)) ?? firstText(root, true) ?? firstText(root, false);
  const ofText = text && textCharset(text, decodeTransfer(text.encoding, start.subarray(text.bodyStart, text.end)));
  const label = parameterOctets(part.parameters, "charset");
  const known = [ofText, label].find(isLegacy);
  const charset = chooseCharset(Buffer.from(undeclared, "latin1"), known);
  return isLegacy(charset) ? charset : undefined;
}

function isLegacy(label: string | undefined): boolean {
  const charset = resolveCharset(label ?? "");
  return charset !== null && charset !== WESTERN && !/utf|ucs/.test(charset);
}

function firstText(part: Part, needsLabel: boolean): Part | undefined {
  for (const child of part.children ?? []) {
    const found = firstText(child, needsLabel);
    if (found) return found;
  }
  const isLabelled = parameterOctets(part.parameters, "charset") !== undefined;
  return part.type === "text" && (isLabelled || !needsLabel) ? part : undefined;
}
