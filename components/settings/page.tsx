import clsx from "clsx";
import { ChevronLeft } from "lucide-react";
import Link from "next/link";
import { type ReactNode, useId } from "react";

interface PageProps {
  title: string;
  intro?: ReactNode;
  /** The list page that this page belongs to, shown as a link above the title. */
  parent?: { title: string; path: string };
  /** Buttons beside the title. */
  actions?: ReactNode;
  children: ReactNode;
}

/** One page of the settings or of the administration. It sets the document's title too. */
export function SettingsPage({ title, intro, parent, actions, children }: PageProps): ReactNode {
  return (
    <div className="mx-auto flex max-w-4xl flex-col gap-6 px-10 pt-9 pb-24 max-md:px-4 max-md:pt-5">
      <title>{`${title} · Postern`}</title>
      <div className="flex flex-col gap-1.5 max-md:gap-2.5">
        {parent && (
          <Link
            href={parent.path}
            prefetch={false}
            className="-ml-1 flex max-w-full items-center self-start rounded-sm text-muted hover:text-ink"
          >
            <ChevronLeft aria-hidden className="size-4 shrink-0" />
            <span className="truncate">{parent.title}</span>
          </Link>
        )}
        <div className="flex min-h-9 flex-wrap items-center justify-between gap-x-4 gap-y-2">
          <h1 className="min-w-0 text-xl font-semibold tracking-tight wrap-anywhere">{title}</h1>
          {actions !== undefined && <div className="flex flex-wrap gap-2">{actions}</div>}
        </div>
        {intro !== undefined && <p className="max-w-2xl text-muted">{intro}</p>}
      </div>
      {children}
    </div>
  );
}

interface SectionProps {
  title: string;
  description?: ReactNode;
  /** Puts the content under the title, and not beside it. */
  wide?: boolean;
  children: ReactNode;
}

export function Section({ title, description, wide = false, children }: SectionProps): ReactNode {
  const id = useId();
  return (
    <section
      aria-labelledby={id}
      className={clsx("grid grid-cols-1 gap-x-10 gap-y-3 border-t pt-6", !wide && "md:grid-cols-[15rem_minmax(0,1fr)]")}
    >
      <div className="flex flex-col gap-1">
        <h2 id={id} className="text-mail font-semibold wrap-anywhere">
          {title}
        </h2>
        {description !== undefined && <p className="max-w-2xl text-[13px] text-muted">{description}</p>}
      </div>
      <div className="flex min-w-0 flex-col gap-3">{children}</div>
    </section>
  );
}
