"use client";

import type { ReactNode } from "react";
import { useShell } from "./context.ts";

/** A moment in the reader's time zone. Node and the browser may differ over a comma or a kind of space. */
export function When({ time }: { time: Date | number }): ReactNode {
  const { dates } = useShell();
  const date = new Date(time);
  return (
    <time dateTime={date.toISOString()} title={dates.full(date.getTime())} suppressHydrationWarning>
      {dates.medium(date.getTime(), Date.now())}
    </time>
  );
}
