import { useEffect, useRef, useState } from "react";
import { useMail } from "../mail/context.ts";

/** A pointer that stays on a row this long is not just passing over it. A click takes several times as long. */
const DWELL_MILLISECONDS = 50;

interface Pointing {
  /** Whether the pointer has ever been on the row. */
  wasPointedAt: boolean;
  handlers: { onPointerOver(): void; onPointerLeave(): void };
}

/** Prefetches a row's conversation while the pointer rests on the row, so that a click can show it at once. */
export function usePointing(emailId: number): Pointing {
  const { reader } = useMail();
  const [wasPointedAt, setWasPointedAt] = useState(false);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);

  function onPointerLeave(): void {
    clearTimeout(timer.current);
    timer.current = undefined;
  }

  function onPointerOver(): void {
    timer.current ??= setTimeout(() => reader.prefetch(emailId), DWELL_MILLISECONDS);
    setWasPointedAt(true);
  }

  useEffect(() => () => clearTimeout(timer.current), []);
  return { wasPointedAt, handlers: { onPointerOver, onPointerLeave } };
}
