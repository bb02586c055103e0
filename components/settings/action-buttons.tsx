"use client";

import { useRouter } from "next/navigation";
import { type ComponentProps, type ReactNode, useState, useTransition } from "react";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { type ServerAction, useCalls } from "./call.ts";

type Look = Pick<ComponentProps<typeof Button>, "size" | "variant" | "aria-label" | "className">;

interface ActionButtonProps<Input> extends Look {
  action: ServerAction<Input>;
  input: Input;
  /** What the toast says afterwards. */
  done: string;
  /** An input with which the same action reverses the change. If it is given, the toast offers Undo. */
  undo?: Input;
  children: ReactNode;
}

/** A button that runs a server action, and reports the result in a toast. */
export function ActionButton<Input>({ action, input, done, undo, ...props }: ActionButtonProps<Input>): ReactNode {
  const { run } = useCalls();
  const [busy, start] = useTransition();
  const reverse = undo === undefined ? undefined : () => void run(action(undo), "Undone");
  return <Button aria-busy={busy} onClick={() => busy || start(() => run(action(input), done, reverse))} {...props} />;
}

interface DialogButtonProps extends Look, Omit<ComponentProps<typeof FormDialog>, "onClose"> {
  label: string;
}

/** A button that opens a form in a dialog. */
export function DialogButton(props: DialogButtonProps): ReactNode {
  const { label, size, variant, className, "aria-label": name, ...dialog } = props;
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button size={size} variant={variant} className={className} aria-label={name} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {open && <FormDialog {...dialog} onClose={() => setOpen(false)} />}
    </>
  );
}

interface ConfirmButtonProps<Input> extends Omit<ActionButtonProps<Input>, "undo"> {
  label: string;
  question: string;
}

/** A button that asks for confirmation before an action that cannot be undone. Its children say what will be lost. */
export function ConfirmButton<Input>(props: ConfirmButtonProps<Input>): ReactNode {
  const { action, input, done, question, children, ...button } = props;
  const { submit } = useCalls();
  return (
    <DialogButton
      {...button}
      title={question}
      submitLabel={button.label}
      danger
      onSubmit={() => submit(action(input), done)}
    >
      <p className="text-muted wrap-anywhere">{children}</p>
    </DialogButton>
  );
}

/** A button that asks the server to render the page again. */
export function RefreshButton({ label, busyLabel }: { label: string; busyLabel: string }): ReactNode {
  const router = useRouter();
  const [busy, start] = useTransition();
  return (
    <Button aria-live="polite" onClick={() => busy || start(() => router.refresh())}>
      {busy ? busyLabel : label}
    </Button>
  );
}
