import type { InkedLine } from "../text/inline-answers.ts";
import { attribute, type Element, INLINE, isElement, type Node, textOf } from "./tree.ts";

/** What a node takes from the elements around it. */
export interface Inherited {
  depth: number;
  color: string;
  keepsLineBreaks: boolean;
}

export const OUTERMOST: Inherited = { depth: 0, color: "", keepsLineBreaks: false };

/** Stands for a picture, which is content although it has no words. */
const PICTURE = "\ufffc";

function isNeutral(color: string): boolean {
  const hex = /^#(?:(..)(..)(..)|(.)(.)(.))$/.exec(color)?.slice(1).filter(Boolean);
  const channels =
    hex?.map((digits) => Number.parseInt(digits.padEnd(2, digits), 16)) ?? color.match(/\d+/g)?.slice(0, 3).map(Number);
  return channels
    ? Math.max(...channels) - Math.min(...channels) < 32
    : /black|white|gr[ae]y|text|initial|auto/.test(color);
}

export function inherit(element: Element, outer: Inherited): Inherited {
  const written = /(?:^|;)color:([^;!]+)/i.exec(attribute(element, "style") ?? "")?.[1] ?? attribute(element, "color");
  const color = written?.toLowerCase().replaceAll(" ", "") ?? "inherit";
  return {
    depth: outer.depth + (element.tagName === "blockquote" ? 1 : 0),
    color: color === "inherit" ? outer.color : isNeutral(color) ? "" : color,
    keepsLineBreaks: outer.keepsLineBreaks || element.tagName === "pre",
  };
}

/** Gathers the lines that nodes make on the screen, without the blank ones. */
export class LineCollector {
  #lines: InkedLine[] = [];
  #open: Required<InkedLine> | null = null;

  add(node: Node, outer: Inherited, isLink = false): void {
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

  /** To be called at both ends of an element. */
  endLineAt(element: Element): void {
    if (!INLINE.has(element.tagName)) this.endLine();
  }

  endLine(): void {
    const text = this.#open?.text.replace(/[\s\u200b\ufeff]+/g, " ").trim();
    if (this.#open && text) this.#lines.push({ ...this.#open, text });
    this.#open = null;
  }

  /** The lines since the last call. */
  take(): InkedLine[] {
    this.endLine();
    return this.#lines.splice(0);
  }

  #write(text: string, depth: number, color: string): void {
    this.#open ??= { depth, text: "", inks: [] };
    this.#open.text += text;
    this.#open.inks.push({ color, text });
  }
}

export function linesOf(nodes: readonly Node[], outer = OUTERMOST): InkedLine[] {
  const collector = new LineCollector();
  for (const node of nodes) collector.add(node, outer);
  return collector.take();
}
