"use client";

import { type ReactNode, useActionState, useEffect, useState } from "react";
import { browserRegion, saveDevice } from "../layout/device.ts";
import { Button } from "../ui/button.tsx";
import { Field, FormError } from "../ui/field.tsx";
import { CodeField, FirstStep } from "./code-step.tsx";

export interface AccountFormState {
  email: string;
  error: string | null;
  /** The password was right, and the account has two-step sign-in. */
  codeNeeded?: boolean;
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
  const [{ email, error, codeNeeded }, submit, busy] = useActionState(action, { email: "", error: null });
  // Without a script this stays null, and the second step asks for the password again beside the code.
  const [sent, setSent] = useState<FormData | null>(null);
  // So that the first page of mail is rendered with the right dates.
  useEffect(() => saveDevice(browserRegion()), []);
  return (
    <form
      action={submit}
      onSubmit={({ currentTarget }) => setSent(new FormData(currentTarget))}
      className="flex flex-col gap-4"
    >
      {codeNeeded && sent ? (
        <FirstStep sent={sent} />
      ) : (
        <>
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
        </>
      )}
      {codeNeeded && <CodeField />}
      <FormError message={busy ? null : error} />
      <Button type="submit" variant="primary" disabled={busy} className="mt-1 max-md:h-11">
        {submitLabel}
      </Button>
    </form>
  );
}
