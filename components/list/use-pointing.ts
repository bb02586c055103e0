import { useEffect, useRef, useState } from "react";
import { useMail } from "../mail/context.ts";

/** A pointer that stays this long is not just passing. A click takes a few times as long to follow. */
const DWELL_MILLISECONDS = 50;

interface Pointing {
  /** Whether the pointer has ever been on the row. */
  wasPointedAt: boolean;
  handlers: { onPointerOver(): void; onPointerLeave(): void };
}

/** Reads a row's mail while the pointer rests on it, so that a click can show it at once. */
export function usePointing(emailId: number): Pointing {
  const { reader } = useMail();
  const [wasPointedAt, setWasPointedAt] = useState(false);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);

  function onPointerLeave(): void {
    clearTimeout(timer.current);
    timer.current = undefined;
  }

  function onPointerOver(): void {
    timer.current ??= setTimeout(() => reader.expect(emailId), DWELL_MILLISECONDS);
    setWasPointedAt(true);
  }

  useEffect(() => () => clearTimeout(timer.current), []);
  return { wasPointedAt, handlers: { onPointerOver, onPointerLeave } };
}
