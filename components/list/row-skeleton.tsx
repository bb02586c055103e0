import type { ReactNode } from "react";

/** Stands in for a row that has not loaded. It fades in, so that a quick load shows no flicker. */
export function RowSkeleton(): ReactNode {
  return (
    <li aria-hidden className="flex h-(--row) animate-appear flex-col justify-center gap-2.5 border-b pr-4 pl-11">
      <span className="h-2.5 w-1/3 rounded-full bg-hover @3xl:hidden" />
      <span className="h-2.5 w-2/3 rounded-full bg-hover" />
      <span className="h-2.5 w-5/6 rounded-full bg-hover @3xl:hidden" />
    </li>
  );
}
