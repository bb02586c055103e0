import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

interface EmptyStateProps {
  icon: LucideIcon;
  title: string;
  /** Advice on what to do next. */
  children: ReactNode;
  action?: ReactNode;
}

/** Fills a pane that has nothing to show, or that failed to load. */
export function EmptyState({ icon: Icon, title, children, action }: EmptyStateProps): ReactNode {
  return (
    <div className="flex min-h-0 grow flex-col items-center justify-center gap-1 px-8 pb-12 text-center">
      <span className="mb-3 grid size-12 shrink-0 place-items-center rounded-full bg-hover text-muted">
        <Icon aria-hidden className="size-5" />
      </span>
      <h2 className="text-mail font-semibold">{title}</h2>
      <p className="max-w-xs text-balance text-muted">{children}</p>
      {action !== undefined && <div className="mt-3">{action}</div>}
    </div>
  );
}
