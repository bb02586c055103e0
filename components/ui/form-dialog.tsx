"use client";

import { type ReactNode, type SyntheticEvent, useState } from "react";
import { Button } from "./button.tsx";
import { Dialog } from "./dialog.tsx";
import { FormError } from "./field.tsx";

interface FormDialogProps {
  title: string;
  submitLabel: string;
  danger?: boolean;
  width?: "narrow" | "medium" | "large";
  /** Receives a function that returns a field's text by name. Returns an error message, or null to close the dialog. */
  onSubmit(field: (name: string) => string): Promise<string | null>;
  onClose(): void;
  children: ReactNode;
}

/** A dialog with a form. If the submission fails, it shows the error and keeps what was typed. */
export function FormDialog({
  title,
  submitLabel,
  danger,
  width,
  onSubmit,
  onClose,
  children,
}: FormDialogProps): ReactNode {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string | null>(null);

  async function submit(event: SyntheticEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    // React would otherwise bubble the event to the form of a dialog that opened this one.
    event.stopPropagation();
    if (busy) return;
    const data = new FormData(event.currentTarget);
    setBusy(true);
    const refusal = await onSubmit((name) => String(data.get(name) ?? ""));
    setBusy(false);
    setError(refusal);
    if (refusal === null) onClose();
  }

  return (
    <Dialog title={title} width={width} onClose={onClose}>
      <form onSubmit={submit} className="flex flex-col gap-4">
        {children}
        <FormError message={error} />
        <div className="mt-1 flex justify-end gap-2">
          <Button onClick={onClose}>Cancel</Button>
          <Button
            type="submit"
            variant={danger ? "danger" : "primary"}
            aria-disabled={busy}
            className="aria-disabled:opacity-60"
          >
            {submitLabel}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}
