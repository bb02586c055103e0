"use client";

import clsx from "clsx";
import { type ComponentProps, type ReactNode, type SyntheticEvent, useId, useState } from "react";
import { Button } from "../ui/button.tsx";
import { type Caption, Captioned, CONTROL, FormError } from "../ui/field.tsx";

interface FormProps {
  submitLabel: string;
  /** Receives a function that returns a field's text by name. Returns an error message, or null on success. */
  onSubmit(field: (name: string) => string): Promise<string | null>;
  disabled?: boolean;
  children: ReactNode;
}

/** A form within a settings page. If the submission fails, it shows the error and keeps what was typed. */
export function SettingsForm({ submitLabel, onSubmit, disabled, children }: FormProps): ReactNode {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string | null>(null);

  async function submit(event: SyntheticEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    if (busy) return;
    const data = new FormData(event.currentTarget);
    setBusy(true);
    setError(await onSubmit((name) => String(data.get(name) ?? "")));
    setBusy(false);
  }

  // The method is POST, so that nothing typed ends up in the URL if the form is submitted before the script has loaded.
  return (
    <form method="post" onSubmit={submit}>
      <fieldset disabled={disabled} className="flex min-w-0 flex-col gap-4 disabled:opacity-60">
        {children}
        <FormError message={error} />
        <Button type="submit" variant="primary" aria-disabled={busy} className="self-start aria-disabled:opacity-60">
          {submitLabel}
        </Button>
      </fieldset>
    </form>
  );
}

/** A labelled checkbox. A form's `field` function returns "on" for it when it is ticked, and "" otherwise. */
export function CheckField({ label, hint, ...props }: Caption & ComponentProps<"input">): ReactNode {
  const id = useId();
  return (
    <div className="grid grid-cols-[auto_1fr] items-center gap-x-2.5 gap-y-0.5">
      <input id={id} type="checkbox" aria-describedby={hint && `${id}-hint`} className="size-4" {...props} />
      <label htmlFor={id}>{label}</label>
      {hint !== undefined && (
        <p id={`${id}-hint`} className="col-start-2 text-[13px] text-muted">
          {hint}
        </p>
      )}
    </div>
  );
}

export function TextArea({ label, hint, className, ...props }: Caption & ComponentProps<"textarea">): ReactNode {
  return (
    <Captioned label={label} hint={hint}>
      {(ties) => <textarea {...ties} className={clsx(CONTROL, "h-auto! py-2", className)} {...props} />}
    </Captioned>
  );
}
