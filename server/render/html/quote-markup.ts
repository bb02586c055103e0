import {
  announcesForward,
  attributionLength,
  isAttribution,
  isField,
  isFromField,
} from "../../mime/text/quoting/phrases.ts";
import { isSignatureSeparator, readsLikeSignature } from "../../mime/text/quoting/signature.ts";
import { linesOf } from "./lines.ts";
import { attribute, type Element, hasContent, isElement, type Node } from "./tree.ts";

// Recognises the classes, ids and styles that mail programs put on quotes, attributions and signatures. Their editors
// let people type inside any of these elements, so the markup alone never decides whether something is folded.

/** Builds a pattern for any of these class names or ids, allowing for the random prefix that Yahoo adds. */
function named(names: string): RegExp {
  return new RegExp(`(^| )(ydp[0-9a-f]+)?(${names})( |$)`);
}

const WRAPPER = named("gmail_quote|protonmail_quote|zmail_extra");
const YAHOO_WRAPPER = named("yahoo_quoted");
const QUOTE = named("gmail_quote|protonmail_quote|iosymail");
const YAHOO_QUOTE = named("inline_reply_quote_container|yiv\\d+");
const SIGNATURE = named("gmail_signature|moz-signature|protonmail_signature_block|Signature");
const LEAD_IN = named("moz-cite-prefix|gmail_attr|gmail_signature_prefix");
const OUTLOOK_HEADER = named("divRplyFwdMsg|OutlookMessageHeader");

/** Which program's quote wrapper an element is inside. Within a wrapper, a plain blockquote counts as a quote. */
export type Wrapper = "gmail" | "yahoo" | null;

function hasName(node: Node, pattern: RegExp): boolean {
  return isElement(node) && pattern.test(`${attribute(node, "class") ?? ""} ${attribute(node, "id") ?? ""}`);
}

function textsOf(nodes: readonly Node[]): string[] {
  return linesOf(nodes).map(({ text }) => text);
}

export function wrapperOf(element: Element): Wrapper {
  if (element.tagName === "blockquote") return null;
  return hasName(element, YAHOO_WRAPPER) ? "yahoo" : hasName(element, WRAPPER) ? "gmail" : null;
}

/** A blockquote without a bar is how Gmail and Apple Mail indent. */
function isIndent(element: Element): boolean {
  const style = attribute(element, "style") ?? "";
  return /border: ?(none|0)/.test(style) && !/border-(left|right)/.test(style);
}

export function isQuote(element: Element, wrapper: Wrapper): boolean {
  if (wrapper === "yahoo" && hasName(element, YAHOO_QUOTE)) return true;
  if (element.tagName !== "blockquote") return false;
  const isCited = attribute(element, "type")?.toLowerCase() === "cite" || hasName(element, QUOTE);
  return isCited || (wrapper !== null && !isIndent(element));
}

/** Whether an element is a quote wrapper whose earlier message is not marked, so that its end cannot be found. */
export function isUnmarkedWrapper(element: Element): boolean {
  const wrapper = wrapperOf(element);
  if (wrapper === null) return false;
  const textAbove: Node[] = [];
  const findQuote = (node: Node): boolean => {
    if (isElement(node) && isQuote(node, wrapper)) return true;
    if (isElement(node)) return node.childNodes.some(findQuote);
    textAbove.push(node);
    return false;
  };
  const hasQuote = element.childNodes.some(findQuote);
  if (wrapper === "gmail") return !hasQuote && isAttribution(textsOf([element])[0] ?? "");
  // In Yahoo's wrapper, a quote that follows other text belongs to the earlier message and does not mark it.
  const words = textAbove
    .filter(hasContent)
    .flatMap((node) => textsOf([node]))
    .join(" ");
  return !hasQuote || !(words === "" || isAttribution(words));
}

/**
 * Whether an element is Outlook's "From: … Sent: …" block. The earlier message follows it unwrapped, to the end of the
 * body.
 */
export function isOutlookHeader(element: Element): boolean {
  if (hasName(element, OUTLOOK_HEADER)) return true;
  if (element.tagName !== "div" || !/border-top: ?solid #(e1e1e1|b5c4df)/i.test(attribute(element, "style") ?? ""))
    return false;
  const lines = textsOf([element]).slice(0, 6);
  return isFromField(lines[0] ?? "") || lines.filter(isField).length >= 4;
}

/**
 * Whether an element has a left border. Outlook draws one beside the earlier message, and inline answers interrupt it.
 */
export function hasBar(element: Element): boolean {
  return /border-left: ?solid/i.test(attribute(element, "style") ?? "");
}

export function isSignature(element: Element): boolean {
  return hasName(element, SIGNATURE) && readsLikeSignature(textsOf([element]));
}

export function isNamedLeadIn(node: Node): boolean {
  return hasName(node, LEAD_IN);
}

/** Whether nodes hold an attribution or a signature's "--", and nothing that the author typed beside it. */
export function isOnlyLeadIn(nodes: readonly Node[]): boolean {
  const lines = textsOf(nodes);
  const text = lines.join(" ");
  if (announcesForward(text)) return false;
  if (isSignatureSeparator(text) || /^\p{Lu}\S*( \p{Lu}\S*){0,2}:$/u.test(text)) return true;
  return lines.length > 0 && attributionLength(lines) === lines.length && !/[.!?,] ?(On|Am|Le|El) /.test(text);
}
