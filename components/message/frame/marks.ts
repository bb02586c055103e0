import { splitByTerms } from "../terms.ts";

function textNodesOf(content: Document): Text[] {
  const walker = content.createTreeWalker(content.body, NodeFilter.SHOW_TEXT);
  const nodes: Text[] = [];
  while (walker.nextNode()) nodes.push(walker.currentNode as Text);
  return nodes.filter((node) => !node.parentElement?.matches("details[data-fold] > summary"));
}

function mark(content: Document, node: Text, start: number, end: number): void {
  const range = content.createRange();
  range.setStart(node, start);
  range.setEnd(node, end);
  const element = content.createElement("mark");
  element.dataset.match = "";
  range.surroundContents(element);
  element.closest("details[data-fold]")?.setAttribute("open", "");
}

const MAX_MARKS = 1000;

/** Highlights the search terms, including a term that spans several elements, and opens any fold that hides one. */
export function markTerms(content: Document, terms: RegExp): void {
  const nodes = textNodesOf(content);
  const text = nodes.map((node) => node.data).join("");
  const matches = splitByTerms(text, terms)
    .filter((piece) => piece.isMatch)
    .slice(0, MAX_MARKS)
    .map((piece) => ({ start: piece.start, end: piece.start + piece.text.length }));
  // Work backwards from the end, so that splitting a text node does not change the offsets that are still to be used.
  let nodeEnd = text.length;
  for (const node of nodes.toReversed()) {
    const nodeStart = nodeEnd - node.length;
    for (const { start, end } of matches.filter((match) => match.start < nodeEnd && match.end > nodeStart).reverse()) {
      mark(content, node, Math.max(start, nodeStart) - nodeStart, Math.min(end, nodeEnd) - nodeStart);
    }
    nodeEnd = nodeStart;
  }
}
