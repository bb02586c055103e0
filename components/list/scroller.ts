import { type Geometry, offsetAt, offsetRevealing, type RowRange, rangeAt, scrollTopAt } from "./geometry.ts";

export interface ScrollerElements {
  /** The element that scrolls. */
  viewport: HTMLElement;
  /** Its child, which is as tall as the list or as `MAX_HEIGHT`. */
  content: HTMLElement;
  /** An element one row tall. CSS decides that height, by the width of the pane. */
  ruler: HTMLElement;
}

/** The rows to render, and where to put them. */
export interface RowWindow extends RowRange {
  /**
   * How many pixels above their true offset the rows are placed. It is 0 unless the list is taller than `MAX_HEIGHT`.
   */
  shift: number;
}

/** Reads and sets the scroll position of a list, counted in rows. No other code sets the list's `scrollTop`. */
export class Scroller {
  /** The position at the last `measure`. Just after a render that changed the rows, it is still the old position. */
  position = 0;
  count = 0;
  private readonly elements: ScrollerElements;
  private gapAbove = 0;

  constructor(elements: ScrollerElements) {
    this.elements = elements;
  }

  private get geometry(): Geometry {
    const { viewport, ruler } = this.elements;
    return { rowHeight: ruler.getBoundingClientRect().height || 1, viewport: viewport.clientHeight, count: this.count };
  }

  measure(): RowWindow {
    const { geometry } = this;
    const scrollTop = this.elements.viewport.scrollTop - this.gapAbove;
    const offset = offsetAt(scrollTop, geometry);
    this.position = offset / geometry.rowHeight;
    return { ...rangeAt(offset, geometry), shift: Math.round(offset - scrollTop) };
  }

  scrollTo(position: number): void {
    const { geometry } = this;
    this.setGaps(0, 0);
    this.elements.viewport.scrollTop = scrollTopAt(position * geometry.rowHeight, geometry);
  }

  /**
   * Like `scrollTo`, but can scroll past either end of the list by adding blank space. The next `scrollTo` removes the
   * space.
   */
  hold(position: number): void {
    const { geometry } = this;
    const offset = position * geometry.rowHeight;
    const beyondEnd = offset + geometry.viewport - geometry.count * geometry.rowHeight;
    this.setGaps(Math.max(0, -offset), offset > 0 ? Math.max(0, beyondEnd) : 0);
    this.elements.viewport.scrollTop = scrollTopAt(offset, geometry);
  }

  reveal(index: number): void {
    const { geometry, position } = this;
    const offset = offsetRevealing(index, position * geometry.rowHeight, geometry);
    this.scrollTo(offset / geometry.rowHeight);
  }

  /** Returns the index of the row at this vertical viewport coordinate. */
  indexAt(clientY: number): number {
    const depth = clientY - this.elements.viewport.getBoundingClientRect().top;
    return Math.floor(this.position + depth / this.geometry.rowHeight);
  }

  private setGaps(above: number, below: number): void {
    this.gapAbove = above;
    this.elements.content.style.marginTop = `${above}px`;
    this.elements.content.style.paddingBottom = `${below}px`;
  }
}
