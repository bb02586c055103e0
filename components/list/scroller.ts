import { type Geometry, offsetAt, offsetRevealing, type Range, rangeAt, scrollTopAt } from "./geometry.ts";

export interface ScrollerElements {
  /** The element that scrolls. */
  viewport: HTMLElement;
  /** Its child, which is as tall as the list or as `MAX_HEIGHT`. */
  content: HTMLElement;
  /** An element one row tall. CSS decides that height, by the width of the pane. */
  ruler: HTMLElement;
}

/** What to draw. */
export interface Frame extends Range {
  /** Pixels by which rows sit above their true offset, which is more than 0 only in a very long list. */
  shift: number;
}

/** The scroll position of a list, in rows. It is the only thing that reads or sets `scrollTop`. */
export class Scroller {
  /** As of the last `measure`, and so from before a render that changed the rows. */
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

  measure(): Frame {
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

  /** Like `scrollTo`, but goes past either end if it must, by adding space that the next `scrollTo` takes away. */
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

  /** The position of the row at this height of the window. */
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
