import { serializeOuter } from "parse5";
import { isBlank, type QuotedLine } from "../../mime/text/quoting/marks.ts";
import { createElement, createText, type Node } from "../html/tree.ts";
import { linkSpans } from "./links.ts";
import { isAligned, MAX_DEPTH, quotedLines, runs } from "./sections.ts";

function linked(text: string): Node[] {
  return linkSpans(text).map(({ text, href }) =>
    href === undefined ? createText(text) : createElement("a", { href }, [createText(text)]),
  );
}

/** Converts a line to a <div>. Indents and runs of spaces become no-break spaces, which HTML does not collapse. */
function lineNode(line: QuotedLine): Node {
  const text = line.text
    .trimEnd()
    .replaceAll("\t", "    ")
    .replace(/^ | (?= )/g, "\u00a0");
  return createElement("div", {}, text === "" ? [createElement("br", {}, [])] : linked(text));
}

function unquotedNodes(lines: readonly QuotedLine[]): Node[] {
  return runs(lines, isBlank).flatMap(({ items }) =>
    isAligned(items)
      ? [createElement("pre", { style: "margin:0" }, linked(items.map(({ text }) => text.trimEnd()).join("\n")))]
      : items.map(lineNode),
  );
}

function nodesAt(depth: number, lines: readonly QuotedLine[]): Node[] {
  return runs(lines, (line) => line.depth > depth && depth < MAX_DEPTH).flatMap(({ kind: isDeeper, items }) =>
    isDeeper ? [createElement("blockquote", { type: "cite" }, nodesAt(depth + 1, items))] : unquotedNodes(items),
  );
}

/** Plain text as an HTML fragment, line for line, with its links and its levels of quotation. */
export function textToHtml(text: string): string {
  return serializeOuter(createElement("div", {}, nodesAt(0, quotedLines(text))));
}
