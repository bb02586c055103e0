import clsx from "clsx";
import { type KeyboardEvent, type PointerEvent, type ReactNode, useRef } from "react";
import { useMail, useMailState } from "../mail/context.ts";
import { clampPane, PANE_LIMITS, type PaneSizes, saveDevice } from "./device.ts";

const KEY_STEP = 16;

interface SplitterProps {
  pane: keyof PaneSizes;
  label: string;
  className?: string;
}

/** The line after a pane, which resizes the pane by dragging or with the arrow keys. A double click resets the size. */
export function Splitter({ pane, label, className }: SplitterProps): ReactNode {
  const { store } = useMail();
  const size = useMailState((state) => state.device[pane]);
  const grip = useRef(0);
  const vertical = pane !== "listHeight";
  const { min, max, initial } = PANE_LIMITS[pane];
  const along = (event: PointerEvent): number => (vertical ? event.clientX : event.clientY);

  function resize(wanted: number): void {
    const change = { [pane]: clampPane(pane, Math.max(min, wanted)) };
    store.setState(({ device }) => ({ device: { ...device, ...change } }));
    saveDevice(change);
  }

  function startDrag(event: PointerEvent): void {
    event.preventDefault();
    event.currentTarget.setPointerCapture(event.pointerId);
    // Start from the size on screen, which in a small window may be less than the saved size.
    const shown = event.currentTarget.previousElementSibling?.getBoundingClientRect();
    grip.current = along(event) - ((vertical ? shown?.width : shown?.height) ?? size);
  }

  function drag(event: PointerEvent): void {
    if (event.currentTarget.hasPointerCapture(event.pointerId)) resize(along(event) - grip.current);
  }

  function step(event: KeyboardEvent): void {
    const [less, more] = vertical ? ["ArrowLeft", "ArrowRight"] : ["ArrowUp", "ArrowDown"];
    const wanted = { [less]: size - KEY_STEP, [more]: size + KEY_STEP, Home: min, End: max }[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    resize(wanted);
  }

  return (
    // biome-ignore lint/a11y/useSemanticElements: an <hr> cannot hold the wider area that takes the pointer.
    <div
      role="separator"
      tabIndex={0}
      aria-label={label}
      aria-orientation={vertical ? "vertical" : "horizontal"}
      aria-valuemin={min}
      aria-valuemax={max}
      aria-valuenow={size}
      onPointerDown={startDrag}
      onPointerMove={drag}
      onDoubleClick={() => resize(initial)}
      onKeyDown={step}
      className={clsx(
        "relative z-20 shrink-0 touch-none bg-line transition-colors hover:bg-accent focus-visible:outline-offset-0",
        vertical ? "w-px cursor-col-resize" : "h-px cursor-row-resize",
        className,
      )}
    >
      <span className={clsx("absolute", vertical ? "inset-y-0 -right-1.5 -left-0.5" : "inset-x-0 -inset-y-1")} />
    </div>
  );
}
