// Converts between the HTML of a draft, which has a <div> for each line, and the HTML of the editor, which has a <p>.
// Parsing is safe, because a document from DOMParser runs no script and loads nothing.

export const BLANK_LINE = "<div><br></div>";
const BLOCKS = "div, p, blockquote, ul, ol, table, pre, hr, h1, h2, h3, h4, h5, h6";
/** A margin smaller than this does not look like a blank line. */
const MIN_GAP_PIXELS = 6;

export function parse(html: string): HTMLElement {
  return new DOMParser().parseFromString(html, "text/html").body;
}

function rename(element: Element, tag: string): Element {
  const renamed = element.ownerDocument.createElement(tag);
  renamed.append(...element.childNodes);
  element.replaceWith(renamed);
  return renamed;
}

function isBlock(node: Node): boolean {
  return node instanceof Element && (node.matches(BLOCKS) || node.querySelector(BLOCKS) !== null);
}

/** Whether the element has visible content, so that a browser would give it a height. */
function isDrawn(element: Element): boolean {
  return /[^ \t\r\n]/.test(element.textContent) || element.querySelector("br, img") !== null;
}

/** Wraps each run of text between block elements in a <div> of its own. */
function wrapLooseText(parent: Element): void {
  let line: Element | null = null;
  for (const node of [...parent.childNodes]) {
    if (isBlock(node)) line = null;
    else {
      line ??= parent.insertBefore(parent.ownerDocument.createElement("div"), node);
      line.append(node);
    }
  }
}

/**
 * Whether the block has a margin on this side that looks like a blank line. A <p> has one by default, unless it has
 * Word's class for a plain line (MsoNormal).
 */
function hasMargin(block: HTMLElement, side: "marginTop" | "marginBottom"): boolean {
  const margin = block.style[side];
  if (margin === "" || margin === "auto") return block.matches("p:not(.MsoNormal)");
  const pixels = /em$|cm$|in$/.test(margin) ? 16 : margin.endsWith("pt") ? 4 / 3 : 1;
  return Number.parseFloat(margin) * pixels >= MIN_GAP_PIXELS;
}

/** Removes a <br> at the end of a line. It shows nothing in mail, but the editor would show an empty line for it. */
function removeLastBreak(line: Element): void {
  const last = [...line.querySelectorAll("br")].at(-1);
  if (last === undefined) return;
  const rest = line.ownerDocument.createRange();
  rest.selectNodeContents(line);
  rest.setStartAfter(last);
  if (rest.toString().trim() === "" && rest.cloneContents().querySelector("img") === null) last.remove();
}

export function toEditor(html: string): string {
  const root = parse(html);
  for (const parent of [root, ...root.querySelectorAll("div, blockquote")]) {
    if ([...parent.children].some(isBlock) || parent.matches("blockquote")) wrapLooseText(parent);
  }
  const lines: HTMLElement[] = [];
  for (const line of root.querySelectorAll<HTMLElement>("p, div")) {
    if (line.querySelector(BLOCKS) !== null) continue;
    if (!isDrawn(line)) {
      line.remove();
      continue;
    }
    // The editor's lines have no margins, so real paragraphs need an empty line between them.
    const previous = lines.at(-1);
    const isApart = previous && (hasMargin(previous, "marginBottom") || hasMargin(line, "marginTop"));
    const startsCell = line.closest("li, td, th, blockquote")?.contains(previous ?? null) === false;
    if (isApart && !startsCell) line.before(root.ownerDocument.createElement("p"));
    removeLastBreak(line);
    lines.push(line);
  }
  for (const line of lines) if (!line.matches("p")) rename(line, "p");
  return root.innerHTML;
}

export function fromEditor(html: string): string {
  const root = parse(html);
  for (const line of root.querySelectorAll("p")) {
    const texts = root.ownerDocument.createTreeWalker(line, NodeFilter.SHOW_TEXT);
    // HTML collapses leading and repeated spaces, so write them as no-break spaces.
    for (let text = texts.nextNode(); text !== null; text = texts.nextNode()) {
      text.nodeValue = text.nodeValue?.replace(text === line.firstChild ? /^ | (?= )/g : / (?= )/g, "\u00a0") ?? "";
    }
    if (!line.hasChildNodes()) line.append(root.ownerDocument.createElement("br"));
    rename(line, "div");
  }
  return root.innerHTML;
}
