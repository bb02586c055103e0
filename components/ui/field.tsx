import clsx from "clsx";
import { type ComponentProps, type ReactNode, useId } from "react";

export const CONTROL = clsx(
  "h-9 w-full rounded-md border border-line-strong bg-surface px-2.5 text-sm max-md:h-10 max-md:text-base",
  "focus-visible:-outline-offset-1",
);

export interface Caption {
  label: string;
  hint?: string;
}

/**
 * Puts a label above a control and a hint below it. `children` receives the `id` and `aria-describedby` for the
 * control.
 */
export function Captioned({
  label,
  hint,
  children,
}: Caption & { children(ties: { id: string; "aria-describedby"?: string }): ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="flex flex-col gap-1.5">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      {children({ id, "aria-describedby": hint && `${id}-hint` })}
      {hint !== undefined && (
        <p id={`${id}-hint`} className="text-[13px] text-muted">
          {hint}
        </p>
      )}
    </div>
  );
}

export function Field({ label, hint, ...props }: Caption & ComponentProps<"input">): ReactNode {
  return (
    <Captioned label={label} hint={hint}>
      {(ties) => <input {...ties} className={CONTROL} {...props} />}
    </Captioned>
  );
}

export function SelectField({ label, ...props }: { label: string } & ComponentProps<"select">): ReactNode {
  return <Captioned label={label}>{(ties) => <select {...ties} className={CONTROL} {...props} />}</Captioned>;
}

/** Shows a form's error message, or nothing if there is none. */
export function FormError({ message }: { message: string | null | undefined }): ReactNode {
  if (!message) return null;
  return (
    <p role="alert" className="rounded-md bg-danger-soft px-3 py-2 text-danger">
      {message}
    </p>
  );
}
