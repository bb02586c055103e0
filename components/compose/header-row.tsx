import type { ReactNode } from "react";

interface HeaderRowProps {
  label: string;
  htmlFor: string;
  end?: ReactNode;
  children: ReactNode;
}

/** A labelled row such as To or Subject. Its bottom border shows the focus, because the field inside has no border. */
export function HeaderRow({ label, htmlFor, end, children }: HeaderRowProps): ReactNode {
  return (
    <div className="mx-4 flex shrink-0 border-b has-[:is(input,select):focus]:border-accent">
      <label htmlFor={htmlFor} className="w-16 shrink-0 leading-[38px] text-muted max-md:leading-[46px]">
        {label}
      </label>
      <div className="min-w-0 grow">{children}</div>
      {end !== undefined && <div className="-mr-2 flex h-[38px] shrink-0 items-center max-md:h-[46px]">{end}</div>}
    </div>
  );
}
