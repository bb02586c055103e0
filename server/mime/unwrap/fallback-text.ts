import { setImmediate } from "node:timers/promises";
import { fileName, parameterOctets } from "../header/parameters.ts";
import { layOut, mediaType } from "../structure/layout.ts";
import { isBlank } from "./body-text.ts";
import { MAX_SCANNED_BYTES } from "./limits.ts";
import { MAX_RTF_SIZE } from "./outlook/compressed-rtf.ts";
import { readRtf } from "./outlook/rtf.ts";
import { RTF, sniffType, textSubtype } from "./sniff.ts";
import { asFile, asText, noticesOf, sizeOf, syntheticMultipart } from "./tree.ts";
import type { UnwrappedPart } from "./types.ts";
import type { UnwrapContext, Workspace } from "./workspace.ts";

// Finds something to show for a message without body text, by looking for text among its attachments. Such text may
// have a wrong label, or be RTF or text/enriched.

/** Types that are never shown as text: they are displayed in another way, or are not meant for people to read. */
const NOT_PROSE = /calendar|ics$|vcard|directory|pgp|pkcs|pkix|x509|svg|postscript|applefile|binhex/;
const TEXT_NAME = /\.(txt|text|html?|log|md|rtf)$|^[^.]*$/i;
const ENRICHED_TOKEN = /<<|<(\/?)([\w-]{1,60})>|(?:\r?\n){1,100}|[^<\r\n]+|[<\r]/g;
/** How many tokens are read between two yields to the event loop. */
const TOKENS_PER_YIELD = 10_000;

export async function withFallbackText(root: UnwrappedPart, context: UnwrapContext): Promise<UnwrappedPart> {
  const { workspace } = context;
  const { body, attachments } = layOut(root);
  if (body.some(({ part }) => sizeOf(part) > 0)) return root;
  if (noticesOf(root).some(({ kind }) => kind !== "signed")) return root;
  // A named file is shown only if it is the message's only part. Next to an empty body, it was attached on purpose.
  const isAlone = body.length === 0 && attachments.length === 1;
  for (const { part } of attachments) {
    const name = fileName(part);
    const isCandidate = name === undefined || (isAlone && TEXT_NAME.test(name));
    const shown = isCandidate && !part.message ? await textOf(part, workspace) : null;
    const [text, ...files] = shown ?? [];
    if (!text) continue;
    context.removed.push({ ...part });
    // Modify the part in place, because it may be anywhere in the tree.
    Object.assign(part, syntheticMultipart([await context.unwrap(text), ...files]), { disposition: undefined });
  }
  return root;
}

/**
 * Converts a part to body text, followed by the original as a file if the user may want that. Null if it is not text.
 */
async function textOf(part: UnwrappedPart, workspace: Workspace): Promise<UnwrappedPart[] | null> {
  const type = mediaType(part);
  if (/^(image|audio|video)\//.test(type) || NOT_PROSE.test(type) || !workspace.mayInspect()) return null;
  const head = await workspace.head(part);
  const sniffed = sniffType(head, parameterOctets(part.parameters, "charset"));
  if (sniffed === RTF) {
    const bytes = sizeOf(part) <= MAX_RTF_SIZE ? await workspace.decode(part) : null;
    if (!bytes) return null;
    const { format, text } = await readRtf(bytes);
    return [
      workspace.addText(text, format === "html" ? "html" : "plain"),
      asFile(part, fileName(part) ?? "message.rtf"),
    ];
  }
  const isLabelledText = part.type === "text" || part.type === "message";
  if (sniffed !== null || isBlank(head) || (!isLabelledText && !isProse(head))) return null;
  const isWhole = sizeOf(part) <= MAX_SCANNED_BYTES;
  const isFile = !isWhole || fileName(part) !== undefined || part.disposition?.type === "attachment";
  const isEnriched = type === "text/enriched" || type === "text/richtext";
  const text = isEnriched
    ? workspace.addText(await enrichedToText(await workspace.text(part), type === "text/richtext"), "plain")
    : asText(part, /html/.test(type) ? "html" : textSubtype(head));
  const isOnlyText = isEnriched || /^text\/(plain|html)$|octet-stream$/.test(type);
  return isOnlyText && !isFile ? [text] : [text, asFile(part)];
}

/**
 * For a part not labelled as text: whether it has no NUL and is not an ASCII file format such as PostScript, vCard or
 * PEM.
 */
function isProse(head: Buffer): boolean {
  return !head.includes(0) && !/^(%|BEGIN:V|-----BEGIN )/.test(head.toString("latin1", 0, 12));
}

/** Strips the formatting from text/enriched (RFC 1896) or its forerunner text/richtext (RFC 1341 §7.1.3). */
async function enrichedToText(source: string, isRichtext: boolean): Promise<string> {
  let hidden = 0;
  let unfilled = 0;
  function shown([token, closes, written]: RegExpExecArray): string {
    const command = written?.toLowerCase();
    if (command === "param" || command === "comment") hidden = Math.max(0, hidden + (closes ? -1 : 1));
    if (command === "nofill") unfilled = Math.max(0, unfilled + (closes ? -1 : 1));
    if (hidden > 0) return "";
    if (command !== undefined) return command === "nl" ? "\n" : command === "lt" ? "<" : "";
    if (token === "<<") return "<";
    if (!token.endsWith("\n") || unfilled > 0) return token;
    // A single line end means a space, and n line ends mean n - 1 line breaks. In text/richtext all of them mean a
    // space.
    return (isRichtext ? "" : token.replace(/^\r?\n/, "")) || " ";
  }
  const pieces: string[] = [];
  for (const token of source.matchAll(ENRICHED_TOKEN)) {
    if (pieces.push(shown(token)) % TOKENS_PER_YIELD === 0) await setImmediate();
  }
  return pieces.join("");
}
