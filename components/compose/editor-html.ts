// Mail has a <div> for each line, and the editor a <p>. DOMParser's documents neither run nor load anything.

export const BLANK_LINE = "<div><br></div>";
const BLOCKS = "div, p, blockquote, ul, ol, table, pre, hr, h1, h2, h3, h4, h5, h6";

export function parse(html: string): HTMLElement {
  return new DOMParser().parseFromString(html, "text/html").body;
}

function rename(element: Element, tag: string): Element {
  const renamed = element.ownerDocument.createElement(tag);
  renamed.append(...element.childNodes);
  element.replaceWith(renamed);
  return renamed;
}

export function toEditor(html: string): string {
  const root = parse(html);
  // The editor's lines have no margins, so real paragraphs need an empty line between them.
  for (const next of root.querySelectorAll("p:not(.MsoNormal) + p")) next.before(root.ownerDocument.createElement("p"));
  for (const line of root.querySelectorAll("div")) {
    if (line.querySelector(BLOCKS) === null && line.hasChildNodes()) rename(line, "p");
  }
  // A line's last <br> draws nothing in mail, and would draw an empty line in the editor.
  for (const last of root.querySelectorAll("p > br:last-child"))
    if (!last.nextSibling?.textContent?.trim()) last.remove();
  return root.innerHTML;
}

export function fromEditor(html: string): string {
  const root = parse(html);
  for (const line of root.querySelectorAll("p")) {
    const texts = root.ownerDocument.createTreeWalker(line, NodeFilter.SHOW_TEXT);
    // HTML would drop the spaces of an indent or a run.
    for (let text = texts.nextNode(); text !== null; text = texts.nextNode()) {
      text.nodeValue = text.nodeValue?.replace(text === line.firstChild ? /^ | (?= )/g : / (?= )/g, "\u00a0") ?? "";
    }
    if (!line.hasChildNodes()) line.append(root.ownerDocument.createElement("br"));
    rename(line, "div");
  }
  return root.innerHTML;
}
