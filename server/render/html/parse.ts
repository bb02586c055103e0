import { type DefaultTreeAdapterMap, defaultTreeAdapter, Parser } from "parse5";
import type { DocumentMode } from "../types.ts";
import { createElement, type Element, isElement } from "./tree.ts";

// Parses HTML within limits. The standard algorithm takes quadratic time on deep nesting and on tags with very many
// attributes, and misnested formatting tags make it copy elements with all their attributes. So the source is fed in
// pieces, and parsing stops when a limit is reached.
const PIECE_LENGTH = 4096;
const MAX_DEPTH = 1000;
const MAX_ELEMENTS = 50_000;
const MAX_ATTRIBUTE_CHARACTERS = 6_000_000;
const MAX_CPU_MICROSECONDS = 2_000_000;

export interface ParsedHtml {
  /** The `<html>` element. */
  root: Element;
  mode: DocumentMode;
  truncated: boolean;
}

class TooComplex extends Error {}

function limitedTreeAdapter(): typeof defaultTreeAdapter {
  let depth = 0;
  let elements = 0;
  let characters = 0;
  return {
    ...defaultTreeAdapter,
    createElement(tag, namespace, attributes): Element {
      for (const { name, value } of attributes) characters += name.length + value.length;
      if (++elements > MAX_ELEMENTS || characters > MAX_ATTRIBUTE_CHARACTERS) throw new TooComplex();
      return defaultTreeAdapter.createElement(tag, namespace, attributes);
    },
    onItemPush(): void {
      if (++depth > MAX_DEPTH) throw new TooComplex();
    },
    onItemPop(): void {
      depth--;
    },
  };
}

function feed(parser: Parser<DefaultTreeAdapterMap>, source: string): void {
  const started = process.cpuUsage();
  for (let start = 0; start < source.length; start += PIECE_LENGTH) {
    if (process.cpuUsage(started).user > MAX_CPU_MICROSECONDS) throw new TooComplex();
    parser.tokenizer.write(source.slice(start, start + PIECE_LENGTH), false);
  }
  parser.tokenizer.write("", true);
}

/** Builds the tree that a browser without scripting would. */
export function parseHtml(source: string): ParsedHtml {
  const parser = new Parser({ scriptingEnabled: false, treeAdapter: limitedTreeAdapter() });
  let truncated = false;
  try {
    feed(parser, source);
  } catch (error) {
    if (!(error instanceof TooComplex)) throw error;
    truncated = true;
  }
  const root = parser.document.childNodes.find(isElement) ?? createElement("html", {}, []);
  return { root, mode: parser.document.mode, truncated };
}
