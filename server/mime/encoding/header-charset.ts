import { parameterOctets } from "../header/parameters.ts";
import { textCharset } from "../text/decode.ts";
import type { Octets, Part } from "../types.ts";
import { resolveCharset, WESTERN } from "./charset.ts";
import { chooseCharset } from "./charset-detection.ts";
import { decodeTransfer } from "./transfer-encoding.ts";

/** How many bytes from the start of a message are used to detect the charset of its headers. */
export const CHARSET_CONTEXT_BYTES = 32 * 1024;

/**
 * Detects the charset of the `undeclared` bytes in the header of `part`. Returns undefined unless it is a legacy
 * charset other than Windows-1252, since that and UTF-8 are assumed anyway.
 *
 * A sender who writes raw bytes in a header nearly always writes the body in the same charset, so the body's charset is
 * used unless the bytes contradict it. `root` is the root of the message that holds the part, and `start` holds the
 * first bytes that were parsed.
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
