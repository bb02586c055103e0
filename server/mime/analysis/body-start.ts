import { readAll } from "../content.ts";
import { type BodyPreference, type Layout, layOut } from "../structure/layout.ts";
import { decodeText } from "../text/decode.ts";
import type { Content } from "../types.ts";
import { sizeOf } from "../unwrap/tree.ts";
import type { UnwrappedPart } from "../unwrap/types.ts";
import type { ShownText } from "./preview.ts";

/**
 * Returns the layout to take the preview from: the message's own, or its first attached message's if it has no text.
 */
export function previewedLayout(root: UnwrappedPart, prefer: BodyPreference): Layout {
  const layout = layOut(root, prefer);
  if (layout.body.some(({ part }) => sizeOf(part) > 0)) return layout;
  const attached = layout.attachments.find(({ part }) => part.message)?.part.message;
  return attached ? previewedLayout(attached.root, prefer) : layout;
}

/** Decodes the body parts of a layout, up to `length` bytes in total. */
export async function startOfBody(layout: Layout, content: Content, length: number): Promise<ShownText[]> {
  const shown: ShownText[] = [];
  let remaining = length;
  for (const placed of layout.body) {
    if (remaining === 0) break;
    const part = { ...placed.part, end: Math.min(placed.part.end, placed.part.bodyStart + remaining) };
    const bytes = content.peek?.(part.bodyStart, part.end) ?? (await readAll(content.read(part.bodyStart, part.end)));
    shown.push({ part, text: decodeText(part, bytes) });
    remaining -= sizeOf(part);
  }
  return shown;
}
