import { isAttribution } from "../../mime/text/quoting/phrases.ts";
import { chooseFolds, type FoldContext, type Passage } from "../text/folding.ts";
import type { ColoredLine } from "../text/inline-answers.ts";
import type { Folded } from "../types.ts";
import { type InheritedStyle, inherit, LineCollector, linesOf, OUTERMOST } from "./lines.ts";
import {
  hasBar,
  isNamedLeadIn,
  isOnlyLeadIn,
  isOutlookHeader,
  isQuote,
  isSignature,
  isUnmarkedWrapper,
  type Wrapper,
  wrapperOf,
} from "./quote-markup.ts";
import { createElement, createText, type Element, hasContent, isElement, type Node } from "./tree.ts";

// Collapses quoted text and signatures in an HTML body. This file splits the body into passages and wraps the chosen
// ones. `chooseFolds` decides which to collapse, for HTML and plain text alike.

const LABELS: Record<Folded, string> = { quote: "Quoted text", signature: "Signature" };

/** A passage that could fold, with the children of `parent` that it is made of. `end` is exclusive. */
interface FoldCandidate extends Passage {
  lines: ColoredLine[];
  parent: Element;
  start: number;
  end: number;
}

interface AncestorState {
  inherited: InheritedStyle;
  wrapper: Wrapper;
}

function within(element: Element, outer: AncestorState): AncestorState {
  return { inherited: inherit(element, outer.inherited), wrapper: wrapperOf(element) ?? outer.wrapper };
}

/** A `<details>` cannot stand inside a paragraph, or between the rows and cells of a table. */
function mayHoldFold(node: Node): node is Element {
  return isElement(node) && node.tagName !== "p" && node.tagName !== "table" && node.childNodes.length > 0;
}

type Marked = "quote" | "signature" | "outlook-header" | "unmarked-wrapper";

function markOf(element: Element, { wrapper }: AncestorState): Marked | null {
  if (isQuote(element, wrapper)) return "quote";
  if (isSignature(element)) return "signature";
  if (isOutlookHeader(element)) return "outlook-header";
  return isUnmarkedWrapper(element) ? "unmarked-wrapper" : null;
}

/**
 * Descends through elements that only wrap a single child, and stops at the first that is marked or has more content.
 */
function skipWrappers(
  element: Element,
  outer: AncestorState,
): { inner: Element; around: AncestorState; mark: Marked | null } {
  const mark = markOf(element, outer);
  const content = mark === null ? element.childNodes.filter(hasContent) : [];
  const only = content.length === 1 ? content[0] : undefined;
  return only && mayHoldFold(only)
    ? skipWrappers(only, within(element, outer))
    : { inner: element, around: outer, mark };
}

/** The index of the last node before `index` that has content, or -1. */
function contentBefore(nodes: readonly Node[], index: number): number {
  let at = index - 1;
  while (at >= 0 && !hasContent(nodes[at] as Node)) at--;
  return at;
}

/**
 * Returns the index where the attribution before a quote starts, so that both fold together. Returns `index` if there
 * is none.
 */
function leadInStart(nodes: readonly Node[], index: number, wrapper: Wrapper): number {
  const previous = contentBefore(nodes, index);
  const node = nodes[previous];
  if (node === undefined) return index;
  if (isNamedLeadIn(node) && isOnlyLeadIn([node])) return previous;
  // Inside a quote wrapper, an attribution may have no element of its own, and be a few text nodes and links.
  return wrapper !== null && index <= 12 && isOnlyLeadIn(nodes.slice(0, index)) ? 0 : index;
}

/** Cuts a body into passages, in the order of reading. */
class PassageFinder {
  readonly passages: (Passage | FoldCandidate)[] = [];
  readonly #own = new LineCollector();

  scan(parent: Element, ancestors: AncestorState): void {
    const nodes = parent.childNodes;
    for (const [index, node] of nodes.entries()) {
      if (!mayHoldFold(node) || !hasContent(node)) {
        this.#own.add(node, ancestors.inherited);
        continue;
      }
      const { inner, around, mark } = skipWrappers(node, ancestors);
      if (mark === null) {
        for (const element of [node, inner]) this.#own.endLineAt(element);
        this.scan(inner, within(inner, around));
        for (const element of [node, inner]) this.#own.endLineAt(element);
      } else if (mark === "outlook-header") {
        this.#addOutlookOriginal(parent, index, ancestors);
        return;
      } else {
        this.#add(mark === "unmarked-wrapper" ? "original" : mark, parent, index, ancestors);
      }
    }
  }

  /**
   * Ends the current passage of the author's own text. Its last `leadIn` lines are dropped, as they belong to the next
   * one.
   */
  endOwn(leadIn = 0): void {
    const lines = this.#own.take();
    if (lines.length > leadIn) this.passages.push({ kind: "own", lines: lines.slice(0, lines.length - leadIn) });
  }

  #add(kind: Passage["kind"], parent: Element, index: number, { inherited, wrapper }: AncestorState): void {
    const nodes = parent.childNodes;
    const lines = linesOf(nodes.slice(index, index + 1), inherited);
    const last = this.passages.at(-1);
    const previous = last && "parent" in last && last.parent === parent ? last : null;
    const found = leadInStart(nodes, index, wrapper);
    const start = found < (previous?.end ?? 0) ? index : found;
    const leadIn = linesOf(nodes.slice(start, index));
    this.endOwn(leadIn.length);
    // iPhone Mail puts the attribution and the message in two blockquotes, which are merged here.
    const continues = kind === "quote" && previous?.kind === "quote" && previous === this.passages.at(-1);
    if (continues && leadIn.length === 0 && !isAttribution(lines[0]?.text ?? "")) {
      for (const line of lines) previous.lines.push(line);
      previous.end = index + 1;
    } else {
      this.passages.push({ kind, lines, isAttributed: leadIn.length > 0, parent, start, end: index + 1 });
    }
  }

  #addOutlookOriginal(parent: Element, index: number, { inherited }: AncestorState): void {
    const nodes = parent.childNodes;
    const above = contentBefore(nodes, index);
    const rule = nodes.findIndex((node, at) => at > above && at < index && isElement(node) && node.tagName === "hr");
    const lines = linesOf(nodes.slice(index), { ...inherited, depth: 0 });
    this.endOwn();
    // If a bar runs beside the earlier message, it is treated as a marked quote, and text after the bar is an answer.
    const kind = hasBar(parent) ? "quote" : "original";
    this.passages.push({ kind, lines, isAttributed: true, parent, start: rule < 0 ? index : rule, end: nodes.length });
  }
}

function createFold(holds: Folded, nodes: readonly Node[]): Element {
  const summary = createElement("summary", {}, [createText(LABELS[holds])]);
  return createElement("details", { "data-fold": holds }, [summary, ...nodes]);
}

/** Wraps quoted text and signatures in `<details>`, which opens without script. Nothing folds if nothing would be left. */
export function foldQuotes(body: Element, context: FoldContext): void {
  const finder = new PassageFinder();
  finder.scan(body, within(body, { inherited: OUTERMOST, wrapper: null }));
  finder.endOwn();
  const folds = chooseFolds(finder.passages, context);
  // From the last to the first, so that the indexes of the others stay right.
  for (const passage of finder.passages.toReversed()) {
    if (!folds.has(passage) || !("parent" in passage)) continue;
    const { kind, parent, start, end } = passage;
    const fold = createFold(kind === "signature" ? "signature" : "quote", parent.childNodes.slice(start, end));
    parent.childNodes.splice(start, end - start, fold);
  }
}
