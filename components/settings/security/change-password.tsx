"use client";

import { type ReactNode, useState } from "react";
import { NewPasswordField } from "../../account/new-password-field.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { SettingsForm } from "../form.tsx";
import { CurrentPasswordField } from "./current-password.tsx";

interface ChangePasswordProps {
  address: string;
  change: ServerAction<{ current: string; password: string }>;
}

export function ChangePassword({ address, change }: ChangePasswordProps): ReactNode {
  const { submit } = useCalls();
  const [changes, setChanges] = useState(0);

  async function save(field: (name: string) => string): Promise<string | null> {
    const refusal = await submit(
      change({ current: field("current"), password: field("password") }),
      "Password changed",
    );
    if (refusal === null) setChanges(changes + 1);
    return refusal;
  }

  // A new `key` empties the fields after a change. The hidden field tells a password manager which entry to update.
  return (
    <SettingsForm key={changes} submitLabel="Change password" onSubmit={save}>
      <input hidden readOnly autoComplete="username" value={address} />
      <CurrentPasswordField />
      <NewPasswordField label="New password" />
    </SettingsForm>
  );
}
