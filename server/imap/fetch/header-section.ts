import { bufferContent, prefixed, readAll, sliced } from "../../mime/content.ts";
import { fieldPicker } from "../../mime/header/fields.ts";
import { MAX_SPLIT_BYTES } from "../../mime/limits.ts";
import type { Content, Octets } from "../../mime/types.ts";
import type { Span } from "./item.ts";
import type { Section } from "./section.ts";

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
