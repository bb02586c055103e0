"use client";

import { type ReactNode, useActionState, useEffect, useState } from "react";
import { browserRegion, saveDevice } from "../layout/device.ts";
import { Button } from "../ui/button.tsx";
import { Field, FormError } from "../ui/field.tsx";
import { CodeField, FirstStep } from "./code-step.tsx";

export interface AccountFormState {
  email: string;
  error: string | null;
  /** True when the password was right and the account also needs a two-step code. */
  codeNeeded?: boolean;
}

interface AccountFormProps {
  action(previous: AccountFormState, form: FormData): Promise<AccountFormState>;
  submitLabel: string;
  example?: string;
  /** The fields that follow the address field. */
  children: ReactNode;
}

/**
 * The form for signing in and for creating the first account. It works before any script has loaded. If the server
 * refuses it, the address stays filled in and the password is cleared.
 */
export function AccountForm({ action, submitLabel, example, children }: AccountFormProps): ReactNode {
  const [{ email, error, codeNeeded }, submit, busy] = useActionState(action, { email: "", error: null });
  // The fields as last submitted. Without JavaScript this stays null, and the second step asks for the password again
  // beside the code.
  const [sent, setSent] = useState<FormData | null>(null);
  // Save the locale and time zone now, so that the server renders the first page of mail with the right dates.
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
