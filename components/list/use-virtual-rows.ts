import { type PointerEvent, type RefObject, useEffectEvent, useLayoutEffect, useRef, useState } from "react";
import { flushSync } from "react-dom";
import type { ListPage } from "../../server/mail/types.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { initialRowCount, rowAt } from "../mail/state.ts";
import { savedPosition, savePosition } from "./saved-positions.ts";
import { type RowWindow, Scroller } from "./scroller.ts";

type ElementRef = RefObject<HTMLDivElement | null>;

interface VirtualRows {
  frame: RowWindow;
  refs: { viewport: ElementRef; content: ElementRef; ruler: ElementRef };
  handlers: { onScroll(): void; onPointerMove(event: PointerEvent): void; onPointerLeave(): void };
  /** How many new rows are hidden above the top edge, so that the row under the pointer did not have to move. */
  heldBack: number;
  showHeldBack(): void;
}

/**
 * Works out which rows to render, and keeps the visible rows in place when new mail or another client changes the list.
 */
export function useVirtualRows(page: ListPage, listKey: string): VirtualRows {
  const { store, list } = useMail();
  const request = useMailState((state) => state.request);
  const refs = {
    viewport: useRef<HTMLDivElement>(null),
    content: useRef<HTMLDivElement>(null),
    ruler: useRef<HTMLDivElement>(null),
  };
  const scroller = useRef<Scroller>(null);
  const pointerY = useRef<number>(null);
  const drawn = useRef(page);
  const [frame, setFrame] = useState<RowWindow>({ start: 0, end: initialRowCount(store.getState()), shift: 0 });
  const [heldBack, setHeldBack] = useState(0);

  function pinPointedRow(): void {
    const index = pointerY.current === null ? undefined : scroller.current?.indexAt(pointerY.current);
    list.pin(index === undefined ? null : (rowAt(drawn.current, index) ?? null));
  }

  function redraw(): void {
    if (scroller.current === null) return;
    const next = scroller.current.measure();
    const { position } = scroller.current;
    setFrame((last) => (last.start === next.start && last.end === next.end && last.shift === next.shift ? last : next));
    // Once the user scrolls away, the new rows no longer count as held back.
    setHeldBack((rows) => (Math.abs(rows - position) < 0.1 ? rows : 0));
    list.show(next);
    pinPointedRow();
  }

  function scrollTo(position: number): void {
    scroller.current?.scrollTo(position);
    redraw();
  }

  function keepSteady(view: Scroller, before: ListPage): void {
    const pointed = pointerY.current === null ? -1 : view.indexAt(pointerY.current);
    const onRow = rowAt(before, pointed) !== undefined;
    const moved =
      onRow || view.position > 0 ? rowDisplacement(before, page, onRow ? pointed : Math.floor(view.position)) : 0;
    if (moved === 0) return;
    if (!onRow) {
      view.scrollTo(view.position + moved);
      return;
    }
    if (view.position <= 0 || heldBack > 0) setHeldBack(Math.max(0, Math.round(view.position + moved)));
    view.hold(view.position + moved);
  }

  const attach = useEffectEvent((): (() => void) | undefined => {
    const [viewport, content, ruler] = [refs.viewport.current, refs.content.current, refs.ruler.current];
    if (viewport === null || content === null || ruler === null) return undefined;
    const view = new Scroller({ viewport, content, ruler });
    scroller.current = view;
    view.count = page.total;
    const saved = savedPosition(store.getState().account.storageId, listKey);
    // Leave the position alone if the user scrolled the server-rendered rows before this script ran.
    if (viewport.scrollTop === 0 && saved !== null) view.scrollTo(saved);
    else if (viewport.scrollTop === 0) view.reveal(store.getState().cursor);
    const observer = new ResizeObserver((entries) => {
      if (entries.some((entry) => entry.target === ruler)) view.scrollTo(view.position);
      redraw();
    });
    observer.observe(viewport);
    observer.observe(ruler);
    return () => observer.disconnect();
  });

  const followPage = useEffectEvent((next: ListPage): void => {
    if (scroller.current === null) return;
    scroller.current.count = next.total;
    if (store.getState().pageIsLive) keepSteady(scroller.current, drawn.current);
    drawn.current = next;
    redraw();
  });

  const revealCursor = useEffectEvent((): void => {
    scroller.current?.reveal(store.getState().cursor);
    redraw();
  });

  useLayoutEffect(() => attach(), []);
  useLayoutEffect(() => followPage(page), [page]);
  useLayoutEffect(() => {
    if (request?.kind === "focus-list" || request?.kind === "reveal-cursor") revealCursor();
  }, [request]);

  return {
    frame,
    refs,
    heldBack,
    showHeldBack: () => scrollTo(0),
    handlers: {
      onScroll() {
        // Render before the browser paints, or a fast scroll would show a gap.
        flushSync(redraw);
        const position = Math.max(0, (scroller.current?.position ?? 0) - heldBack);
        savePosition(store.getState().account.storageId, listKey, position);
      },
      onPointerMove({ pointerType, clientY }) {
        pointerY.current = pointerType === "touch" ? null : clientY;
        pinPointedRow();
      },
      onPointerLeave() {
        if (pointerY.current === null) return;
        pointerY.current = null;
        scrollTo(heldBack > 0 ? 0 : (scroller.current?.position ?? 0));
      },
    },
  };
}

/**
 * Returns how many places the row at `index` moved down between two versions of the page. If that row has gone, or a
 * reply moved it up, the next row is measured instead.
 */
function rowDisplacement(before: ListPage, after: ListPage, index: number): number {
  const places = new Map(after.rows.map((row, place) => [row.key, { row, index: after.offset + place }]));
  let gone = 0;
  for (let row = rowAt(before, index); row !== undefined; row = rowAt(before, index + ++gone)) {
    const now = places.get(row.key);
    if (now !== undefined && (now.row.date === row.date || now.index >= index)) return now.index - index;
  }
  return 0;
}
