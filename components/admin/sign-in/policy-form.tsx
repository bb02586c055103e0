"use client";

import { type ReactNode, useState } from "react";
import type { SignInPolicy } from "../../../server/accounts/policy/api.ts";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { CheckField, SettingsForm } from "../../settings/form.tsx";
import { SelectField } from "../../ui/field.tsx";

export function PolicyForm({ policy, save }: { policy: SignInPolicy; save: ServerAction<SignInPolicy> }): ReactNode {
  const { submit } = useCalls();
  const [twoStep, setTwoStep] = useState(policy.twoStep);

  function onSubmit(field: (name: string) => string): Promise<string | null> {
    const [appPasswordsOnly, strongPasswords] = [field("appPasswordsOnly") !== "", field("strongPasswords") !== ""];
    return submit(save({ twoStep, appPasswordsOnly, strongPasswords }), "Policy saved");
  }

  return (
    <SettingsForm submitLabel="Save policy" onSubmit={onSubmit}>
      <SelectField
        label="Two-step sign-in"
        value={twoStep}
        onChange={({ target }) => setTwoStep(target.value as SignInPolicy["twoStep"])}
      >
        <option value="optional">Optional</option>
        <option value="administrators">Required of administrators</option>
        <option value="everyone">Required of everyone</option>
      </SelectField>
      {twoStep !== "optional" && (
        <CheckField
          name="appPasswordsOnly"
          label="Their mail apps need an app password at once"
          hint="Otherwise the account's password works in mail apps until its owner has set up two-step sign-in."
          defaultChecked={policy.appPasswordsOnly}
        />
      )}
      <CheckField
        name="strongPasswords"
        label="Commands refuse weak passwords"
        hint="The browser always refuses them. Otherwise a command only warns, so that scripts keep working."
        defaultChecked={policy.strongPasswords}
      />
    </SettingsForm>
  );
}
