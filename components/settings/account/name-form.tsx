"use client";

import type { ReactNode } from "react";
import { Field } from "../../ui/field.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { SettingsForm } from "../form.tsx";

export function NameForm({ name, save }: { name: string; save: ServerAction<string> }): ReactNode {
  const { submit } = useCalls();
  return (
    <SettingsForm submitLabel="Save name" onSubmit={(field) => submit(save(field("name")), "Name saved")}>
      <Field label="Display name" name="name" defaultValue={name} autoComplete="name" dir="auto" />
    </SettingsForm>
  );
}
