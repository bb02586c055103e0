import { type DefaultTreeAdapterTypes, defaultTreeAdapter, html } from "parse5";
import { type StyledElement, styledElement } from "../../mime/html/style-rules.ts";

export type Element = DefaultTreeAdapterTypes.Element;
export type Node = DefaultTreeAdapterTypes.ChildNode;

/** Elements that do not interrupt a word. */
export const INLINE = new Set(
  `a abbr acronym b bdi bdo big cite code del dfn em font i ins kbd label mark nobr q s samp small span strike strong
  sub sup time tt u var wbr`.split(/\s+/),
);

export function isElement(node: Node): node is Element {
  return defaultTreeAdapter.isElementNode(node);
}

export function attribute(element: Element, name: string): string | undefined {
  return element.attrs.find((candidate) => candidate.name === name)?.value;
}

export function setAttribute(element: Element, name: string, value: string): void {
  element.attrs = [...element.attrs.filter((other) => other.name !== name), { name, value }];
}

export function styled(element: Element, parent: StyledElement | null): StyledElement {
  return styledElement(element.tagName, attribute(element, "id") ?? "", attribute(element, "class") ?? "", parent);
}

export function createElement(tag: string, attributes: Record<string, string>, children: readonly Node[]): Element {
  const list = Object.entries(attributes).map(([name, value]) => ({ name, value }));
  const element = defaultTreeAdapter.createElement(tag, html.NS.HTML, list);
  for (const child of children) defaultTreeAdapter.appendChild(element, child);
  return element;
}

export function createText(text: string): Node {
  return defaultTreeAdapter.createTextNode(text);
}

/** The element and all below it, in document order. */
export function elementsOf(root: Element): Element[] {
  const found: Element[] = [];
  const pending = [root];
  for (let element = pending.pop(); element; element = pending.pop()) {
    found.push(element);
    for (const child of element.childNodes.toReversed()) if (isElement(child)) pending.push(child);
  }
  return found;
}

/** Returns the text of a node, with line breaks around every element that is not inline. */
export function textOf(node: Node): string {
  if (!isElement(node)) return defaultTreeAdapter.isTextNode(node) ? node.value : "";
  // String concatenation, unlike `join`, does not copy the text again at every level of the tree.
  let text = "";
  for (const child of node.childNodes) text += textOf(child);
  return INLINE.has(node.tagName) ? text : `\n${text}\n`;
}

/** Whether there is any text or picture in it. */
export function hasContent(node: Node): boolean {
  if (!isElement(node)) return /[^\s\u200b\ufeff]/.test(textOf(node));
  return node.tagName === "img" || node.childNodes.some(hasContent);
}
