import type { ColoredLine } from "../text/inline-answers.ts";
import { attribute, type Element, INLINE, isElement, type Node, textOf } from "./tree.ts";

/** The state that a node inherits from its ancestors. `depth` counts blockquotes. */
export interface InheritedStyle {
  depth: number;
  color: string;
  keepsLineBreaks: boolean;
}

export const OUTERMOST: InheritedStyle = { depth: 0, color: "", keepsLineBreaks: false };

/** A placeholder character for an image, so that a line with only an image is not blank. */
const PICTURE = "\ufffc";

function isNeutral(color: string): boolean {
  const hex = /^#(?:(..)(..)(..)|(.)(.)(.))$/.exec(color)?.slice(1).filter(Boolean);
  const channels =
    hex?.map((digits) => Number.parseInt(digits.padEnd(2, digits), 16)) ?? color.match(/\d+/g)?.slice(0, 3).map(Number);
  return channels
    ? Math.max(...channels) - Math.min(...channels) < 32
    : /black|white|gr[ae]y|text|initial|auto/.test(color);
}

export function inherit(element: Element, outer: InheritedStyle): InheritedStyle {
  const written = /(?:^|;)color:([^;!]+)/i.exec(attribute(element, "style") ?? "")?.[1] ?? attribute(element, "color");
  const color = written?.toLowerCase().replaceAll(" ", "") ?? "inherit";
  return {
    depth: outer.depth + (element.tagName === "blockquote" ? 1 : 0),
    color: color === "inherit" ? outer.color : isNeutral(color) ? "" : color,
    keepsLineBreaks: outer.keepsLineBreaks || element.tagName === "pre",
  };
}

/** Collects the non-blank lines that nodes would produce on the screen. */
export class LineCollector {
  #lines: ColoredLine[] = [];
  #open: Required<ColoredLine> | null = null;

  add(node: Node, outer: InheritedStyle, isLink = false): void {
    if (!isElement(node)) {
      const pieces = outer.keepsLineBreaks ? textOf(node).split("\n") : [textOf(node)];
      for (const [index, piece] of pieces.entries()) {
        if (index > 0) this.endLine();
        this.#write(piece, outer.depth, isLink ? "" : outer.color);
      }
    } else if (node.tagName === "img") {
      this.#write(PICTURE, outer.depth, "");
    } else {
      const inherited = inherit(node, outer);
      this.endLineAt(node);
      for (const child of node.childNodes) this.add(child, inherited, isLink || node.tagName === "a");
      this.endLineAt(node);
    }
  }

  /** Ends the current line unless the element is inline. Call it both before and after the element's content. */
  endLineAt(element: Element): void {
    if (!INLINE.has(element.tagName)) this.endLine();
  }

  endLine(): void {
    const text = this.#open?.text.replace(/[\s\u200b\ufeff]+/g, " ").trim();
    if (this.#open && text) this.#lines.push({ ...this.#open, text });
    this.#open = null;
  }

  /** Returns the lines collected since the last call. */
  take(): ColoredLine[] {
    this.endLine();
    return this.#lines.splice(0);
  }

  #write(text: string, depth: number, color: string): void {
    this.#open ??= { depth, text: "", colorRuns: [] };
    this.#open.text += text;
    this.#open.colorRuns.push({ color, text });
  }
}

export function linesOf(nodes: readonly Node[], outer = OUTERMOST): ColoredLine[] {
  const collector = new LineCollector();
  for (const node of nodes) collector.add(node, outer);
  return collector.take();
}
