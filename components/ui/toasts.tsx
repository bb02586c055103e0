import clsx from "clsx";
import { CircleAlert, X } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";

const SHOWN_MILLISECONDS = { info: 8000, error: 15_000 };
const BUTTON = "h-8 shrink-0 rounded-md outline-on-inverse-accent hover:bg-on-inverse/10 max-md:h-10";

export interface Toast {
  message: string;
  tone: "info" | "error";
  undoable: boolean;
}

interface ToastsProps {
  toast: Toast | null;
  undo: (() => void) | null;
  dismiss(): void;
}

/**
 * A toast that dismisses itself after a while, unless the pointer or the focus is on it. The Undo shortcut still works
 * after it has gone.
 */
function ToastCard({ toast, undo, dismiss }: ToastsProps & { toast: Toast }): ReactNode {
  const [held, setHeld] = useState(false);

  useEffect(() => {
    if (held) return;
    const timer = setTimeout(dismiss, SHOWN_MILLISECONDS[toast.tone]);
    return () => clearTimeout(timer);
  }, [toast, held, dismiss]);

  const holding = { onFocus: () => setHeld(true), onBlur: () => setHeld(false) };
  return (
    <div
      onPointerEnter={() => setHeld(true)}
      onPointerLeave={() => setHeld(false)}
      className="pointer-events-auto flex max-w-xl min-w-0 items-center gap-1 rounded-lg bg-inverse py-1.5 pr-1.5 pl-4 text-on-inverse shadow-raised"
    >
      {toast.tone === "error" && <CircleAlert className="mr-1.5 size-4 shrink-0" />}
      <p className="mr-3 min-w-0 wrap-anywhere">{toast.message}</p>
      {toast.undoable && undo !== null && (
        <button
          type="button"
          onClick={undo}
          {...holding}
          className={clsx(BUTTON, "px-2.5 font-semibold text-on-inverse-accent")}
        >
          Undo
        </button>
      )}
      <button type="button" aria-label="Dismiss" onClick={dismiss} {...holding} className={clsx(BUTTON, "px-2")}>
        <X className="size-4" />
      </button>
    </div>
  );
}

/**
 * The live region for toasts. It is always rendered, because a screen reader announces changes only in a region that
 * already exists.
 */
export function Toasts({ toast, raised, ...controls }: ToastsProps & { raised?: boolean }): ReactNode {
  return (
    <div
      role="status"
      aria-live="polite"
      aria-label="Notices"
      className={clsx(
        "pointer-events-none fixed inset-x-3 z-30 flex justify-center print:hidden",
        raised ? "bottom-28" : "bottom-5",
      )}
    >
      {toast !== null && <ToastCard key={toast.message} toast={toast} {...controls} />}
    </div>
  );
}
