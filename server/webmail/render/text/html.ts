import { serializeOuter } from "parse5";
import { createElement, createText, type Node } from "../html/tree.ts";
import type { Section, Span } from "../types.ts";
import { quotedLines, toSections } from "./sections.ts";

function spanNodes({ text, href }: Span): Node[] {
  if (href !== undefined) return [createElement("a", { href }, [createText(text)])];
  return text
    .split("\n")
    .flatMap((line, index) => [...(index > 0 ? [createElement("br", {}, [])] : []), createText(line)]);
}

function sectionNode(section: Section): Node {
  if (section.kind !== "lines") return createElement("blockquote", { type: "cite" }, section.sections.map(sectionNode));
  return createElement(section.aligned ? "pre" : "p", {}, section.spans.flatMap(spanNodes));
}

/** Plain text as an HTML fragment, with its links and its levels of quotation. */
export function textToHtml(text: string): string {
  return serializeOuter(createElement("div", {}, toSections(quotedLines(text), false).map(sectionNode)));
}
