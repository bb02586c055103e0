// Maps a long list onto a scroll bar. Browsers cap an element's height (Firefox at 17.9 million pixels, Chrome at 33.5
// million device pixels), so in a list taller than `MAX_HEIGHT` one pixel of scrolling moves more than one pixel of
// rows. An "offset" is a distance from the top of the list at its full, uncapped height.

export const MAX_HEIGHT = 8_000_000;

export interface Geometry {
  rowHeight: number;
  viewport: number;
  count: number;
}

/**
 * Within this many pixels of either end the mapping is one to one, so the part of a list that people use most scrolls
 * like any page.
 */
const TRUE_SCALE_MARGIN = 1_000_000;

function rescale(position: number, fromHeight: number, toHeight: number): number {
  if (position <= TRUE_SCALE_MARGIN || fromHeight === toHeight) return position;
  if (position >= fromHeight - TRUE_SCALE_MARGIN) return position + toHeight - fromHeight;
  const ratio = (toHeight - 2 * TRUE_SCALE_MARGIN) / (fromHeight - 2 * TRUE_SCALE_MARGIN);
  return TRUE_SCALE_MARGIN + (position - TRUE_SCALE_MARGIN) * ratio;
}

export function offsetAt(scrollTop: number, { rowHeight, count }: Geometry): number {
  return rescale(scrollTop, Math.min(MAX_HEIGHT, rowHeight * count), rowHeight * count);
}

export function scrollTopAt(offset: number, { rowHeight, count }: Geometry): number {
  return rescale(offset, rowHeight * count, Math.min(MAX_HEIGHT, rowHeight * count));
}

/** A range of row indexes. `end` is exclusive. */
export interface RowRange {
  start: number;
  end: number;
}

const OVERSCAN = 6;

/** The rows to draw: those in view, and a few on each side. */
export function rangeAt(offset: number, { rowHeight, viewport, count }: Geometry): RowRange {
  const end = Math.min(count, Math.ceil((offset + viewport) / rowHeight) + OVERSCAN);
  return { start: Math.min(end, Math.max(0, Math.floor(offset / rowHeight) - OVERSCAN)), end };
}

/** Returns the offset nearest to `offset` at which the whole of row `index` is in view. */
export function offsetRevealing(index: number, offset: number, { rowHeight, viewport }: Geometry): number {
  return Math.min(index * rowHeight, Math.max(offset, (index + 1) * rowHeight - viewport));
}
