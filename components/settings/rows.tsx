import clsx from "clsx";
import type { ReactNode } from "react";

interface RowsProps {
  label: string;
  /** What to say when there are no rows. */
  empty?: string;
  children: ReactNode[];
}

export function Rows({ label, empty, children }: RowsProps): ReactNode {
  if (children.length === 0) {
    return <p className="rounded-lg border border-dashed px-4 py-6 text-center text-balance text-muted">{empty}</p>;
  }
  return (
    <ul aria-label={label} className="divide-y rounded-lg border">
      {children}
    </ul>
  );
}

interface RowProps {
  title: ReactNode;
  detail?: ReactNode;
  /** The row's buttons. */
  children?: ReactNode;
}

export function Row({ title, detail, children }: RowProps): ReactNode {
  return (
    <li className="relative flex min-h-12 flex-wrap items-center gap-x-3 gap-y-1.5 px-3.5 py-2.5">
      <div className="flex min-w-0 flex-1 basis-48 flex-col gap-0.5 wrap-anywhere">
        <div className="flex flex-wrap items-center gap-x-2 gap-y-1 font-medium">{title}</div>
        {detail !== undefined && <div className="text-[13px] text-muted">{detail}</div>}
      </div>
      {children ? <div className="flex shrink-0 items-center gap-1.5">{children}</div> : null}
    </li>
  );
}

const TONES = {
  plain: "bg-hover text-muted",
  good: "bg-accent-soft text-accent",
  warning: "bg-warning-soft text-warning",
  danger: "bg-danger-soft text-danger",
} as const;

export type Tone = keyof typeof TONES;

export function Badge({ tone = "plain", children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <span className={clsx("rounded px-1.5 py-0.5 text-xs font-medium whitespace-nowrap", TONES[tone])}>{children}</span>
  );
}

/** A highlighted notice about the state of the page, with an optional button. */
export function Callout({
  tone,
  action,
  children,
}: {
  tone: Tone;
  action?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div className={clsx("flex flex-wrap items-center gap-x-4 gap-y-2 rounded-lg px-3.5 py-2.5", TONES[tone])}>
      <p className="min-w-0 flex-1 basis-64 wrap-anywhere">{children}</p>
      {action}
    </div>
  );
}
