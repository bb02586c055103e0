import { parameterOctets } from "../header/parameters.ts";
import { layOut } from "../structure/layout.ts";
import type { Octets } from "../types.ts";
import { isBlank } from "./body-text.ts";
import { MAX_SCANNED_BYTES } from "./limits.ts";
import { sniffType } from "./sniff.ts";
import { sizeOf, syntheticMultipart } from "./tree.ts";
import type { UnwrappedPart } from "./types.ts";
import type { Workspace } from "./workspace.ts";

/** What mail programs write for readers that do not know MIME. */
const BOILERPLATE =
  /\bMIME[- ](format|compliant|aware|capable|en[a-z]+ed|signed|message)|(understand|support)s? MIME|multi-?part message/i;
const MAX_BOILERPLATE_LENGTH = 500;

/**
 * Adds the text of a multipart's preamble and epilogue to its body, if it has no other text. RFC 2046 §5.1.1 says to
 * ignore text before the first part and after the last, but scripts sometimes put their whole message there.
 */
export async function withPreambleText(part: UnwrappedPart, workspace: Workspace): Promise<UnwrappedPart> {
  const delimiter = `--${parameterOctets(part.parameters, "boundary")}`;
  // Skip a range that has room only for a closing delimiter between two line ends.
  const outerRanges = part.outerRanges?.filter(([start, end]) => end - start > delimiter.length + 6) ?? [];
  if (outerRanges.length === 0 || part.notice || layOut(part).body.some((placed) => sizeOf(placed.part) > 0))
    return part;
  const found: UnwrappedPart[] = [];
  for (const [bodyStart, end] of outerRanges) {
    if (!workspace.mayInspect()) break;
    const bytes = await workspace.raw({ ...part, bodyStart, end }, MAX_SCANNED_BYTES);
    if (!workspace.reserve(bytes.length) || sniffType(bytes) !== null) continue;
    const lines = bytes.toString("latin1").split("\n");
    const text = withoutBoilerplate(lines.filter((line) => !line.startsWith(delimiter)).join("\n"));
    const own = Buffer.from(text, "latin1");
    if (!isBlank(own)) found.push(workspace.addText(own, "plain"));
  }
  return found.length > 0 ? syntheticMultipart([...found, part]) : part;
}

/**
 * Removes notices such as "This is a multi-part message in MIME format." The usual one-line notice is removed by
 * itself, and any other is removed with its whole paragraph.
 */
function withoutBoilerplate(text: Octets): Octets {
  const first = /^[\r\n]*This is an? [\w/ -]{0,60}(message|format)\.?[ \t]*(\r?\n|$)/i.exec(text)?.[0] ?? "";
  return text
    .slice(BOILERPLATE.test(first) ? first.length : 0)
    .replace(/^[\r\n]+/, "")
    .split(/\r?\n\r?\n/)
    .filter((paragraph) => paragraph.length > MAX_BOILERPLATE_LENGTH || !BOILERPLATE.test(paragraph))
    .join("\n\n");
}
