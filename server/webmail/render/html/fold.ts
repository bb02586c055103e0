import { announcesForward } from "../text/quoting.ts";
import type { Folded } from "../types.ts";
import {
  attribute,
  createElement,
  createText,
  type Element,
  hasContent,
  isElement,
  type Node,
  textOf,
} from "./tree.ts";

const LABELS: Record<Folded, string> = { quote: "Quoted text", signature: "Signature" };

/** The classes and ids that mail programs give to what they add. */
const QUOTE_NAME = /(^| )(gmail_quote|yahoo_quoted|protonmail_quote|zmail_extra)( |$)/;
const SIGNATURE_NAME = /(^| )(gmail_signature|moz-signature|protonmail_signature_block|Signature)( |$)/;
const LEAD_IN_NAME = /(^| )(moz-cite-prefix|gmail_signature_prefix)( |$)/;
const OUTLOOK_NAME = /(^| )(divRplyFwdMsg|appendonsend|OutlookMessageHeader)( |$)/;

/** A quote between two answers is what they refer to, and stays open unless it is long. */
const LONG_QUOTE_LENGTH = 1000;

function namesOf(node: Node | undefined): string {
  return node && isElement(node) ? `${attribute(node, "class") ?? ""} ${attribute(node, "id") ?? ""}` : "";
}

/** Outlook does not wrap the earlier message: it follows a ruled block of header lines, to the end. */
function startsOutlookQuote(element: Element): boolean {
  if (OUTLOOK_NAME.test(namesOf(element))) return true;
  if (element.tagName !== "div") return false;
  const first = element.childNodes.find(hasContent);
  const isRuled = [element, first].some(
    (node) => node && isElement(node) && /border-top: ?solid #(e1e1e1|b5c4df)/i.test(attribute(node, "style") ?? ""),
  );
  return isRuled && textOf(element).includes(":");
}

function classify(element: Element): Folded | "rest" | null {
  const names = namesOf(element);
  if (SIGNATURE_NAME.test(names)) return "signature";
  if (QUOTE_NAME.test(names) || (element.tagName === "blockquote" && attribute(element, "type") === "cite")) {
    return "quote";
  }
  return startsOutlookQuote(element) ? "rest" : null;
}

function createFold(holds: Folded, nodes: readonly Node[]): Element {
  const summary = createElement("summary", {}, [createText(LABELS[holds])]);
  return createElement("details", { "data-fold": holds }, [summary, ...nodes]);
}

/** Takes back the "On Monday, Ada wrote:" that was already placed, so that it folds with its quote. */
function takeLeadIn(placed: Node[]): Node[] {
  const index = placed.findLastIndex(hasContent);
  return LEAD_IN_NAME.test(namesOf(placed[index])) ? placed.splice(index) : [];
}

/** Whether the author has written anything above and below an element, outside it. */
interface Surroundings {
  above: boolean;
  below: boolean;
}

function isOwnWords(node: Node): boolean {
  return hasContent(node) && !LEAD_IN_NAME.test(namesOf(node)) && !(isElement(node) && classify(node) !== null);
}

function shouldFold(holds: Folded, nodes: readonly Node[], { above, below }: Surroundings): boolean {
  if (!nodes.some(hasContent)) return false;
  if (holds === "signature") return above;
  const text = nodes.map(textOf).join("");
  if (announcesForward(text)) return false;
  return below ? text.length > LONG_QUOTE_LENGTH : above;
}

function foldWithin(parent: Element, outside: Surroundings): void {
  const nodes = parent.childNodes;
  const firstOwn = nodes.findIndex(isOwnWords);
  const lastOwn = nodes.findLastIndex(isOwnWords);
  const placed: Node[] = [];
  for (const [index, node] of nodes.entries()) {
    const around = {
      above: outside.above || (firstOwn >= 0 && firstOwn < index),
      below: outside.below || lastOwn > index,
    };
    const kind = isElement(node) ? classify(node) : null;
    if (kind === "rest") {
      const rest = nodes.slice(index);
      const folds = shouldFold("quote", rest, { above: around.above, below: false });
      parent.childNodes = placed.concat(folds ? [createFold("quote", rest)] : rest);
      return;
    }
    if (kind !== null && shouldFold(kind, [node], around)) {
      const leadIn = takeLeadIn(placed);
      placed.push(createFold(kind, [...leadIn, node]));
    } else {
      // A `<details>` cannot stand inside a paragraph, or between the rows and cells of a table.
      if (kind === null && isElement(node) && node.tagName !== "p" && node.tagName !== "table")
        foldWithin(node, around);
      placed.push(node);
    }
  }
  parent.childNodes = placed;
}

/** Wraps quoted text and signatures in `<details>`, which opens without script. Nothing folds if nothing would be left. */
export function foldQuotes(body: Element): void {
  foldWithin(body, { above: false, below: false });
}
