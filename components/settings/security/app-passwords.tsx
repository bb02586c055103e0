"use client";

import { type ReactNode, useState } from "react";
import type { AppPassword } from "../../../server/accounts/security/api.ts";
import { Field } from "../../ui/field.tsx";
import { ConfirmButton, DialogButton } from "../action-buttons.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { Row, Rows } from "../rows.tsx";
import { AppPasswordDates } from "./app-password-dates.tsx";
import { CurrentPasswordField } from "./current-password.tsx";
import { SecretDialog } from "./secret-dialog.tsx";

type Created = AppPassword & { password: string };

interface AppPasswordsProps {
  passwords: AppPassword[];
  create: ServerAction<{ current: string; name: string }, Created>;
  revoke: ServerAction<number>;
}

export function AppPasswords({ passwords, create, revoke }: AppPasswordsProps): ReactNode {
  const { submit } = useCalls();
  const [created, setCreated] = useState<Created | null>(null);
  return (
    <>
      <Rows label="App passwords" empty="You have no app passwords.">
        {passwords.map(({ id, name, createdAt, lastUsedAt }) => (
          <Row
            key={id}
            title={<bdi>{name}</bdi>}
            detail={<AppPasswordDates createdAt={createdAt} lastUsedAt={lastUsedAt} />}
          >
            <ConfirmButton
              label="Revoke"
              aria-label={`Revoke ${name}`}
              size="small"
              question="Revoke this app password?"
              action={revoke}
              input={id}
              done="App password revoked"
            >
              “{name}” is signed out at once, and needs a new password to get mail again.
            </ConfirmButton>
          </Row>
        ))}
      </Rows>
      <DialogButton
        label="New app password"
        className="self-start"
        title="New app password"
        submitLabel="Create"
        onSubmit={(field) => submit(create({ current: field("current"), name: field("name") }), setCreated)}
      >
        <Field label="App or device" name="name" placeholder="Thunderbird on the laptop" autoComplete="off" required />
        <CurrentPasswordField />
      </DialogButton>
      {created && (
        <SecretDialog title="Your app password" secrets={[created.password]} onClose={() => setCreated(null)}>
          Enter it in “{created.name}” in place of your password, with the hyphens. It is not shown again.
        </SecretDialog>
      )}
    </>
  );
}
