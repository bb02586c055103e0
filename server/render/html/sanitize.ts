import { defaultTreeAdapter, html, serializeOuter } from "parse5";
import { mayUseSymbolFont } from "../../mime/html/symbol-fonts.ts";
import { sanitizeStyleAttribute, sanitizeStyleSheet } from "../css/sanitize.ts";
import type { FoldContext } from "../text/folding.ts";
import type { HtmlBlock } from "../types.ts";
import { findMisleadingHost, type Link } from "../warnings/link-hosts.ts";
import { DROPPED_ELEMENTS, KEPT_ELEMENTS, PLAIN_ATTRIBUTES, RENAMED_ELEMENTS } from "./allowlist.ts";
import { foldQuotes } from "./fold.ts";
import { parseHtml } from "./parse.ts";
import { placeholderFor } from "./placeholder.ts";
import { type FindPart, Resources } from "./resources.ts";
import { inlineSpacing } from "./spacing.ts";
import { replaceSymbolFonts } from "./symbols.ts";
import {
  attribute,
  createElement,
  createText,
  type Element,
  elementsOf,
  hasContent,
  isElement,
  type Node,
  setAttribute,
  textOf,
} from "./tree.ts";

export interface SanitizeOptions {
  findPart: FindPart;
  allowRemote: boolean;
  /** The part's Content-Location, which relative URLs start from unless the document has a `<base>`. */
  location?: string;
  /** Puts quoted text and signatures inside `<details>`. */
  fold: FoldContext | false;
  /**
   * Copies margins and `white-space` from the style sheets into `style` attributes, for HTML that is used without them.
   */
  keepSpacing?: boolean;
}

export interface SanitizedHtml {
  block: HtmlBlock;
  text: string;
  links: Link[];
  /** There is neither text nor a picture in it. */
  isEmpty: boolean;
  hasRemote: boolean;
  truncated: boolean;
}

/** Deeper elements are replaced by their children. Browsers flatten a tree themselves at a depth of 512. */
const MAX_DEPTH = 200;

function plainAttributes(source: Element): Record<string, string> {
  const kept = source.attrs.filter(
    ({ name, value }) => PLAIN_ATTRIBUTES.has(name) && !(name === "height" && value.includes("%")),
  );
  return Object.fromEntries(kept.map(({ name, value }) => [name, value]));
}

function commonAttributes(source: Element, resources: Resources): Record<string, string> {
  const attributes = plainAttributes(source);
  const style = attribute(source, "style");
  if (style) attributes.style = sanitizeStyleAttribute(style, resources.load);
  const background = resources.load(attribute(source, "background") ?? "");
  if (background) attributes.background = background;
  if (attribute(source, "role") === "presentation") attributes.role = "presentation";
  return attributes;
}

function linkAttributes(source: Element, resources: Resources): Record<string, string> {
  const name = attribute(source, "name");
  const written = attribute(source, "href");
  const href = written === undefined ? null : resources.link(written);
  return {
    ...(name && { name }),
    ...(href && { href }),
    ...(href && !href.startsWith("#") && { target: "_blank", rel: "noopener noreferrer" }),
  };
}

function cleanImage(source: Element, written: string | undefined, resources: Resources): Element {
  const firstCandidate = attribute(source, "srcset")?.trim().split(/\s/, 1)[0]?.replace(/,$/, "");
  const src = resources.load(written || firstCandidate || "") ?? placeholderFor(source);
  return createElement("img", { alt: "", ...commonAttributes(source, resources), src }, []);
}

function cleanChildren(source: Element, resources: Resources, depth: number, into: Node[] = []): Node[] {
  for (const child of source.childNodes) {
    if (defaultTreeAdapter.isTextNode(child)) into.push(createText(child.value));
    else if (isElement(child)) cleanElement(child, resources, depth, into);
  }
  return into;
}

function cleanElement(source: Element, resources: Resources, depth: number, into: Node[]): void {
  if (source.namespaceURI !== html.NS.HTML || DROPPED_ELEMENTS.has(source.tagName)) return;
  const tag = RENAMED_ELEMENTS.get(source.tagName) ?? source.tagName;
  const poster = tag === "video" ? attribute(source, "poster") : undefined;
  if (tag === "img" || poster) {
    into.push(cleanImage(source, poster ?? attribute(source, "src"), resources));
  } else if (KEPT_ELEMENTS.has(tag) && (depth < MAX_DEPTH || source.childNodes.length === 0)) {
    const attributes = {
      ...commonAttributes(source, resources),
      ...(tag === "a" && linkAttributes(source, resources)),
    };
    const children = cleanChildren(source, resources, depth + 1);
    into.push(createElement(tag, attributes, children));
  } else {
    cleanChildren(source, resources, depth, into);
  }
}

function cleanBody(root: Element, resources: Resources): Element {
  const source = root.childNodes.filter(isElement).find((element) => element.tagName === "body");
  if (!source) return createElement("body", {}, []);
  const { dir = "auto", lang } = plainAttributes(root);
  const attributes = { dir, ...(lang && { lang }), ...commonAttributes(source, resources) };
  return createElement("body", attributes, cleanChildren(source, resources, 0));
}

function cleanStyles(elements: readonly Element[], resources: Resources): string {
  return elements
    .filter((element) => element.tagName === "style" && element.namespaceURI === html.NS.HTML)
    .map((style) => sanitizeStyleSheet(textOf(style), resources.load, attribute(style, "media")))
    .join("");
}

/** Returns the links in the body, and gives each misleading one a tooltip with its real destination. */
function inspectLinks(body: Element): Link[] {
  return elementsOf(body).flatMap((element) => {
    const href = attribute(element, "href");
    if (href === undefined) return [];
    const link = { text: textOf(element), href };
    const misleading = findMisleadingHost(link);
    if (misleading) {
      setAttribute(element, "title", `This link goes to ${misleading.target}`);
      setAttribute(element, "data-misleading", "");
    }
    return [link];
  });
}

/**
 * Sanitises HTML from mail, so that it is safe even without the sandboxed frame around it. Nothing in the result can
 * run, submit, navigate or load, except the images and fonts that `Resources` allows. The source is not edited: a new
 * tree is built from the elements and attributes that are known to be harmless.
 */
export function sanitizeHtml(source: string, options: SanitizeOptions): SanitizedHtml {
  const { root, mode, truncated } = parseHtml(source);
  const elements = elementsOf(root);
  const base = elements.find((element) => element.tagName === "base" && attribute(element, "href"));
  const resources = new Resources(
    options.findPart,
    options.allowRemote,
    base ? attribute(base, "href") : options.location,
  );
  const styles = cleanStyles(elements, resources);
  const body = cleanBody(root, resources);
  if (mayUseSymbolFont(source) || /[\uf020-\uf0ff]/.test(textOf(body))) replaceSymbolFonts(body, styles);
  if (options.keepSpacing) inlineSpacing(body, styles);
  const text = textOf(body);
  const links = inspectLinks(body);
  if (options.fold) foldQuotes(body, options.fold);
  const markup = serializeOuter(body);
  const hasDarkStyles = /prefers-color-scheme *: *dark/i.test(styles);
  return {
    block: { kind: "html", styles, body: markup, mode, hasDarkStyles },
    text,
    links,
    isEmpty: !hasContent(body) && !/url\(| background="/.test(styles + markup),
    hasRemote: resources.hasRemote,
    truncated,
  };
}
