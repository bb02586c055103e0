import clsx from "clsx";
import { type ComponentProps, type ReactNode, useId } from "react";

export const CONTROL = clsx(
  "h-9 w-full rounded-md border border-line-strong bg-surface px-2.5 text-sm max-md:h-10 max-md:text-base",
  "focus-visible:-outline-offset-1",
);

export function Field({
  label,
  hint,
  ...props
}: { label: string; hint?: string } & ComponentProps<"input">): ReactNode {
  const id = useId();
  return (
    <div className="flex flex-col gap-1.5">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      <input id={id} aria-describedby={hint && `${id}-hint`} className={CONTROL} {...props} />
      {hint !== undefined && (
        <p id={`${id}-hint`} className="text-[13px] text-muted">
          {hint}
        </p>
      )}
    </div>
  );
}

export function SelectField({ label, ...props }: { label: string } & ComponentProps<"select">): ReactNode {
  const id = useId();
  return (
    <div className="flex flex-col gap-1.5">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      <select id={id} className={CONTROL} {...props} />
    </div>
  );
}

/** Why a form was refused. Renders nothing when it was not. */
export function FormError({ message }: { message: string | null | undefined }): ReactNode {
  if (!message) return null;
  return (
    <p role="alert" className="rounded-md bg-danger-soft px-3 py-2 text-danger">
      {message}
    </p>
  );
}
