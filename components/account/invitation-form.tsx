"use client";

import { type ReactNode, useActionState, useEffect } from "react";
import { browserRegion, saveDevice } from "../layout/device.ts";
import { Button } from "../ui/button.tsx";
import { Field, FormError } from "../ui/field.tsx";
import type { AccountFormState } from "./account-form.tsx";
import { NewPasswordField } from "./new-password-field.tsx";

interface InvitationFormProps {
  action(previous: AccountFormState, form: FormData): Promise<AccountFormState>;
  address: string;
  token: string;
}

/**
 * The form in which an invited user chooses a password. The address is a read-only field, so that a password manager
 * saves the password under it.
 */
export function InvitationForm({ action, address, token }: InvitationFormProps): ReactNode {
  const [{ error }, submit, busy] = useActionState(action, { email: address, error: null });
  // Save the locale and time zone now, so that the server renders the first page of mail with the right dates.
  useEffect(() => saveDevice(browserRegion()), []);
  return (
    <form action={submit} className="flex flex-col gap-4">
      <input type="hidden" name="token" value={token} />
      <Field label="Email" name="email" autoComplete="username" value={address} readOnly />
      <NewPasswordField />
      <FormError message={busy ? null : error} />
      <Button type="submit" variant="primary" disabled={busy} className="mt-1 max-md:h-11">
        Set password
      </Button>
    </form>
  );
}
