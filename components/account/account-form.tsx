"use client";

import { type ReactNode, useActionState, useEffect } from "react";
import { browserRegion, saveDevice } from "../layout/device.ts";
import { Button } from "../ui/button.tsx";
import { Field, FormError } from "../ui/field.tsx";

export interface AccountFormState {
  email: string;
  error: string | null;
}

interface AccountFormProps {
  action(previous: AccountFormState, form: FormData): Promise<AccountFormState>;
  submitLabel: string;
  example?: string;
  /** The fields after the address. */
  children: ReactNode;
}

/** It works before any script has loaded. A refusal keeps the address, and clears the password. */
export function AccountForm({ action, submitLabel, example, children }: AccountFormProps): ReactNode {
  const [{ email, error }, submit, busy] = useActionState(action, { email: "", error: null });
  // So that the first page of mail is rendered with the right dates.
  useEffect(() => saveDevice(browserRegion()), []);
  return (
    <form action={submit} className="flex flex-col gap-4">
      <Field
        label="Email"
        name="email"
        inputMode="email"
        autoComplete="username"
        autoCapitalize="none"
        spellCheck={false}
        placeholder={example}
        defaultValue={email}
        autoFocus
        required
      />
      {children}
      <FormError message={busy ? null : error} />
      <Button type="submit" variant="primary" disabled={busy} className="mt-1 max-md:h-11">
        {submitLabel}
      </Button>
    </form>
  );
}
