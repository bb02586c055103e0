import { bufferContent, prefixed, readAll, sliced } from "../../mime/content.ts";
import { fieldPicker } from "../../mime/header/fields.ts";
import { MAX_SPLIT_BYTES } from "../../mime/limits.ts";
import type { Content, Octets, ParsedMessage, Part } from "../../mime/types.ts";
import type { Decoder } from "../wire/decoder.ts";
import { astring } from "../wire/encoder.ts";
import { bad } from "../wire/refusal.ts";
import type { Span } from "./item.ts";

const TEXTS = ["HEADER.FIELDS.NOT", "HEADER.FIELDS", "HEADER", "TEXT", "MIME"] as const;

/** What stands between the brackets of BODY[] (RFC 9051 §6.4.5.1). */
export interface Section {
  path: number[];
  text: (typeof TEXTS)[number] | "";
  /** For HEADER.FIELDS and HEADER.FIELDS.NOT, as the client wrote them. */
  fields: Octets[];
}

/** The `<offset.length>` of a partial fetch. */
export interface PartialWindow {
  offset: number;
  length: number;
}

export const NOTHING: Span = { start: 0, end: 0 };

export function parseSection(input: Decoder): Section {
  const path: number[] = [];
  let open = !input.expect("[").peek("]");
  while (open && input.atDigit()) {
    path.push(input.nzNumber());
    open = input.accept(".");
  }
  const text = open ? TEXTS.find((name) => input.accept(name)) : "";
  if (text === undefined || (text === "MIME" && path.length === 0)) throw bad("Unknown section");
  const fields = text.startsWith("HEADER.") ? input.sp().list(() => input.astring()) : [];
  if (text.startsWith("HEADER.") && fields.length === 0) throw bad("Name at least one header field");
  input.expect("]");
  return { path, text, fields };
}

export function parseWindow(input: Decoder): PartialWindow | null {
  if (!input.accept("<")) return null;
  const window = { offset: input.number64(), length: input.expect(".").number64() };
  input.expect(">");
  if (window.length === 0) throw bad("A partial fetch needs a length above zero");
  return window;
}

/**
 * Formats a section for the response just as it was requested, field names included. Apple Mail ignores a response that
 * is labelled differently.
 */
export function formatSection({ path, text, fields }: Section, window: PartialWindow | null): Octets {
  const names = fields.length > 0 ? ` (${fields.map(astring).join(" ")})` : "";
  return `[${(text ? [...path, text] : path).join(".")}${names}]${window ? `<${window.offset}>` : ""}`;
}

/**
 * Finds the part with these part numbers. A message that is not a multipart has a part 1, its body. The empty path
 * gives the message itself.
 */
export function findPart({ root }: ParsedMessage, path: readonly number[]): Part | undefined {
  let part: Part | undefined = root;
  let numbered = root.children ?? [root];
  for (const number of path) {
    part = numbered[number - 1];
    if (!part) break;
    const inner: Part | undefined = part.message?.root;
    numbered = inner ? (inner.children ?? [inner]) : (part.children ?? []);
  }
  return part;
}

/** Returns the span of a section. The span is empty if the message has no such section. */
export function locateSection(message: ParsedMessage, { path, text }: Section): Span {
  const part = findPart(message, path);
  if (!part) return NOTHING;
  if (text === "") return { start: path.length > 0 ? part.bodyStart : part.start, end: part.end };
  if (text === "MIME") return { start: part.start, end: part.bodyStart };
  const root = path.length > 0 ? part.message?.root : part;
  if (!root) return NOTHING;
  return text === "TEXT" ? { start: root.bodyStart, end: root.end } : { start: root.start, end: root.bodyStart };
}

export function narrow(span: Span, window: PartialWindow | null): Span {
  if (!window) return span;
  const start = Math.min(span.start + window.offset, span.end);
  return { start, end: Math.min(start + window.length, span.end) };
}

/**
 * Returns a function that picks a header's fields for HEADER.FIELDS or HEADER.FIELDS.NOT. The blank line stays, if the
 * header has one (RFC 9051 §6.4.5.1).
 */
export function pickerFor({ text, fields }: Section): (header: Octets) => Octets {
  return fieldPicker(
    fields.map((name) => name.toLowerCase()),
    text === "HEADER.FIELDS",
  );
}

/**
 * Returns the content of the section that lies in `span`, with its header fields picked. Only the first
 * `MAX_SPLIT_BYTES` of a header are searched for fields, so no more is held in memory.
 */
export async function sectionContent(message: Content, span: Span, section: Section): Promise<Content> {
  const whole = sliced(message, span.start, span.end);
  if (section.fields.length === 0) return whole;
  const start = await readAll(whole.read(0, MAX_SPLIT_BYTES + 1));
  const chosen = Buffer.from(pickerFor(section)(start.toString("latin1")), "latin1");
  return section.text === "HEADER.FIELDS" ? bufferContent(chosen) : prefixed(chosen, whole, start.length);
}
