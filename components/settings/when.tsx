"use client";

import type { ReactNode } from "react";
import { useShell } from "./context.ts";

/**
 * Shows a time in the user's time zone. The hydration warning is suppressed, because Node and the browser may format a
 * date with a different comma or space.
 */
export function When({ time }: { time: Date | number }): ReactNode {
  const { dates } = useShell();
  const date = new Date(time);
  return (
    <time dateTime={date.toISOString()} title={dates.full(date.getTime())} suppressHydrationWarning>
      {dates.medium(date.getTime(), Date.now())}
    </time>
  );
}
