import { Parser } from "htmlparser2";
import { YieldBudget } from "../../async/yield-budget.ts";
import { createCharsetDecoder, isAsciiCompatible, resolveCharset } from "../../mime/encoding/charset.ts";
import { MAX_XML_DEPTH } from "../limits.ts";
import { UnreadableReport } from "./report.ts";

const SLICE_SIZE = 16 * 1024;
const MAX_TEXT_LENGTH = 1024;
/** The maximum number of elements in one section. Further elements are skipped. */
const MAX_ELEMENTS = 1000;

export interface XmlElement {
  /** In lower case, without a namespace prefix. */
  name: string;
  text: string;
  children: XmlElement[];
}

/** The first element at this path. */
export function find(element: XmlElement | undefined, ...path: string[]): XmlElement | undefined {
  return path.reduce((parent, name) => parent && nearest(parent.children, name), element);
}

/**
 * Searches breadth-first, and not only among direct children. An unescaped "<" in text opens a bogus element and
 * swallows an end tag, so the elements after it lie deeper than they should.
 */
function nearest(level: readonly XmlElement[], name: string): XmlElement | undefined {
  if (level.length === 0) return undefined;
  const below = (): XmlElement[] => level.flatMap(({ children }) => children);
  return level.find((element) => element.name === name) ?? nearest(below(), name);
}

/**
 * Calls `onSection` with each element named in `sections`, at any depth, and keeps only one in memory at a time.
 * Returns whether the element `root` was closed, which is false for a truncated file.
 *
 * Real reports have bare "&" and "<", unclosed wrappers and stray bytes, so the parser does not insist on well-formed
 * XML. It reads no DTD, and so expands no entities but XML's own five.
 */
export async function readSections(
  bytes: Buffer,
  { root, sections }: { root: string; sections: readonly string[] },
  onSection: (section: XmlElement) => void,
): Promise<boolean> {
  /** The stack of open elements, with null for each skipped one. */
  const open: (XmlElement | null)[] = [];
  let elementsLeft = 0;
  let isComplete = false;
  const parser = new Parser(
    {
      onopentagname(written) {
        if (open.length >= MAX_XML_DEPTH) throw new UnreadableReport("Its XML is nested too deeply");
        const element: XmlElement = { name: localName(written), text: "", children: [] };
        const parent = open.at(-1);
        if (sections.includes(element.name)) elementsLeft = MAX_ELEMENTS;
        else if (parent && elementsLeft-- > 0) parent.children.push(element);
        else return void open.push(null);
        open.push(element);
      },
      ontext(text) {
        const element = open.at(-1);
        if (element && element.text.length < MAX_TEXT_LENGTH) element.text += element.text ? text : text.trimStart();
      },
      onclosetag(written) {
        const element = open.pop();
        if (element && sections.includes(element.name)) onSection(element);
        if (localName(written) === root) isComplete = true;
      },
    },
    { xmlMode: true, lowerCaseTags: true },
  );
  const decoder = createCharsetDecoder(charsetOf(bytes));
  const budget = new YieldBudget();
  for (let at = 0; at < bytes.length; at += SLICE_SIZE) {
    parser.write(decoder.write(bytes.subarray(at, at + SLICE_SIZE)));
    if (budget.due) await budget.turn();
  }
  // Do not call `parser.end()`: it would close the open elements and make a truncated file look complete.
  parser.write(decoder.end());
  return isComplete;
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/**
 * Detects the encoding (XML 1.0 appendix F). A declaration that is readable as ASCII but says UTF-16, as .NET often
 * writes, is ignored.
 */
export function charsetOf(bytes: Buffer): string | undefined {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) return "utf-16le";
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return "utf-16be";
  const declared = /<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/i.exec(bytes.toString("latin1", 0, 200))?.[1];
  const charset = resolveCharset(declared ?? "");
  return charset && isAsciiCompatible(charset) ? charset : undefined;
}
