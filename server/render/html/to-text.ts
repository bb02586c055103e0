import { convert, type DomNode, type FormatCallback, type HtmlToTextOptions } from "html-to-text";
import { readDeclarations } from "../../mime/html/style-rules.ts";
import { INLINE } from "./tree.ts";

// Converts HTML to plain text with the same lines that a browser would draw. A blank line appears only for a margin or
// an empty line.

/** Adds the properties that html-to-text's nodes have but its type declarations omit. */
interface LinkedNode extends DomNode {
  prev?: LinkedNode | null;
  next?: LinkedNode | null;
  parent?: LinkedNode;
  children: LinkedNode[];
}

/**
 * Deeper quotes and lists are not indented, because each level adds a prefix to every line and so multiplies the text.
 */
const MAX_INDENTS = 10;
const INDENTING = { blockquote: "blockquote", ul: "unorderedList", ol: "orderedList" };
const HEADINGS = ["h1", "h2", "h3", "h4", "h5", "h6"];
const HAVE_MARGINS = new Set(["p", "pre", ...HEADINGS]);
const PIXELS: Record<string, number> = { pt: 4 / 3, em: 16, rem: 16, ex: 8, cm: 38, mm: 3.8, in: 96 };
/** A smaller margin does not read as a blank line. */
const MIN_GAP_PIXELS = 6;
/** A no-break space, which keeps html-to-text from dropping an empty line. It is removed at the end. */
const EMPTY_LINE = "\u00a0";
/** Anything but the white space that HTML collapses. */
const DRAWN = /[^ \t\r\n\f\u200b]/;

function isGap(length: string, byDefault: boolean): boolean {
  const [, number, unit = ""] = /^(-?[\d.]+)([a-z]*)/i.exec(length) ?? [];
  return number === undefined ? byDefault : Number(number) * (PIXELS[unit.toLowerCase()] ?? 1) >= MIN_GAP_PIXELS;
}

/** One line break at each end of a block, or two where it has a margin. */
function breaksAround({ name = "", attribs }: DomNode): { leadingLineBreaks: number; trailingLineBreaks: number } {
  let [top, bottom] = ["", ""];
  for (const { property, value } of readDeclarations(attribs?.style ?? "", /^margin(-top|-bottom)?$/)) {
    const [first = "", , third = first] = value.split(/\s+/);
    if (property !== "margin-bottom") top = first;
    if (property !== "margin-top") bottom = third;
  }
  const breaks = (length: string): number => (isGap(length, HAVE_MARGINS.has(name)) ? 2 : 1);
  return { leadingLineBreaks: breaks(top), trailingLineBreaks: breaks(bottom) };
}

function isInline({ type, name = "" }: LinkedNode): boolean {
  return type === "tag" && (INLINE.has(name) || name.includes(":"));
}

/** Returns what is next to a node on its line, in one direction: text or an image, a `<br>`, or the edge of a block. */
function neighbour(start: LinkedNode, direction: "prev" | "next"): "content" | "br" | "edge" {
  let node = start;
  for (;;) {
    let next = node[direction];
    if (!next) {
      if (!node.parent || !isInline(node.parent)) return "edge";
      node = node.parent;
      continue;
    }
    while (isInline(next) && next.children.length > 0)
      next = next.children.at(direction === "next" ? 0 : -1) as LinkedNode;
    if (next.name === "img" || (next.type === "text" && DRAWN.test(next.data ?? ""))) return "content";
    if (next.type === "tag" && !isInline(next)) return next.name === "br" ? "br" : "edge";
    node = next;
  }
}

/**
 * Formats `<br>` as browsers do: the last one in a block starts no new line, and only keeps an empty line from
 * collapsing.
 */
const lineBreak: FormatCallback = (element, _walk, builder) => {
  if (neighbour(element, "prev") !== "content") builder.addInline(EMPTY_LINE);
  if (neighbour(element, "next") !== "edge") builder.addLineBreak();
};

function isDrawn(node: DomNode): boolean {
  if (node.type === "text") return DRAWN.test(node.data ?? "");
  return ["br", "hr", "img"].includes(node.name ?? "") || (node.children ?? []).some(isDrawn);
}

const spacedBlock: FormatCallback = (element, walk, builder) => {
  if (!isDrawn(element)) {
    // An empty block has no height. It only separates the text before it from the text after it.
    if (neighbour(element, "prev") === "content" && neighbour(element, "next") !== "edge") builder.addLineBreak();
    return;
  }
  const { leadingLineBreaks, trailingLineBreaks } = breaksAround(element);
  const isPre = element.name === "pre" || /white-space: ?(pre|break-spaces)/.test(element.attribs?.style ?? "");
  builder.openBlock({ leadingLineBreaks, isPre });
  walk(element.children, builder);
  builder.closeBlock({ trailingLineBreaks, ...(isPre && { blockTransform: (text) => text.replace(/\n$/, "") }) });
};

const indented: FormatCallback = (element, walk, builder, options) => {
  let depth = 0;
  for (let outer = element.parent; outer; outer = outer.parent) if (Object.hasOwn(INDENTING, outer.name ?? "")) depth++;
  const format = depth < MAX_INDENTS ? INDENTING[element.name as keyof typeof INDENTING] : "block";
  builder.options.formatters[format]?.(element, walk, builder, {
    ...options,
    ...breaksAround(element),
    itemPrefix: "- ",
  });
};

const describedPicture: FormatCallback = ({ attribs }, _walk, builder) => {
  if (attribs?.alt) builder.addInline(`[${attribs.alt}]`);
};

const ONE_BREAK = { leadingLineBreaks: 1, trailingLineBreaks: 1 };

function optionsWith(picture: string): HtmlToTextOptions {
  return {
    wordwrap: false,
    formatters: { indented, spacedBlock, describedPicture, lineBreak },
    selectors: [
      ...Object.keys(INDENTING).map((selector) => ({ selector, format: "indented" })),
      ...["div", ...HAVE_MARGINS].map((selector) => ({ selector, format: "spacedBlock" })),
      ...["li", "tr", "table", "dt", "dd", "center", "address"].map((selector) => ({
        selector,
        format: "block",
        options: ONE_BREAK,
      })),
      ...["td", "th"].map((selector) => ({ selector, format: "inlineSurround", options: { suffix: " " } })),
      { selector: "br", format: "lineBreak" },
      { selector: "hr", options: ONE_BREAK },
      { selector: "img", format: picture },
      { selector: "a", options: { hideLinkHrefIfSameAsText: true, linkBrackets: ["<", ">"] } },
    ],
  };
}

/** HTML as plain text with LF line ends. A picture is left out, or described by its `alt` text in brackets. */
export function htmlToText(html: string, pictures: "skip" | "describe"): string {
  return convert(html, optionsWith(pictures === "skip" ? "skip" : "describedPicture"))
    .replaceAll("\u00a0", " ")
    .replace(/(?<! ) +$/gm, "")
    .replace(/^--$/gm, "-- ");
}
