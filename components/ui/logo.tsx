import type { ReactNode } from "react";

/** A small gate with a letter slot, and the name. */
export function Logo(): ReactNode {
  return (
    <span className="inline-flex items-center gap-2 text-mail font-semibold tracking-tight">
      <svg aria-hidden="true" viewBox="0 0 16 20" className="h-[18px] w-4 fill-ink">
        <path fillRule="evenodd" d="M0 20V8a8 8 0 0 1 16 0v12zM5 10a1 1 0 0 0 0 2h6a1 1 0 0 0 0-2z" />
      </svg>
      Postern
    </span>
  );
}
