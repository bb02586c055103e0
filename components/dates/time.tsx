import { createContext, type ReactNode, use, useMemo } from "react";
import { useMailState } from "../mail/context.ts";
import { type DateFormats, dateFormatsFor } from "./date-formats.ts";

const DatesContext = createContext<DateFormats | null>(null);

/** Provides one set of formatters for every row, because they are slow to create. */
export function DatesProvider({ children }: { children: ReactNode }): ReactNode {
  const locale = useMailState((state) => state.device.locale);
  const timeZone = useMailState((state) => state.device.timeZone);
  const formats = useMemo(() => dateFormatsFor({ locale, timeZone }), [locale, timeZone]);
  return <DatesContext value={formats}>{children}</DatesContext>;
}

export function useDates(): DateFormats {
  const formats = use(DatesContext);
  if (formats === null) throw new Error("useDates needs a DatesProvider");
  return formats;
}

interface TimeProps {
  time: number;
  format: "short" | "medium" | "full";
  className?: string;
}

export function Time({ time, format, className }: TimeProps): ReactNode {
  const dates = useDates();
  const text = useMailState((state) => dates[format](time, state.now));
  // Node and the browser may format a date with a different comma or space, so the hydration warning is suppressed.
  return (
    <time
      dateTime={new Date(time).toISOString()}
      title={dates.full(time)}
      className={className}
      suppressHydrationWarning
    >
      {text}
    </time>
  );
}
