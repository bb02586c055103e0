"use client";

import type { ReactNode } from "react";
import type { Domain } from "../../server/accounts/administration/api.ts";
import type { NewAccount } from "../../server/accounts/api.ts";
import { NewPasswordField } from "../account/new-password-field.tsx";
import { DialogButton } from "../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { AddressFields, addressIn } from "./address-fields.tsx";
import { ProfileFields, profileIn } from "./user-forms.tsx";

export function AddUser({ domains, add }: { domains: Domain[]; add: ServerAction<Required<NewAccount>> }): ReactNode {
  const { submit } = useCalls();

  function send(field: (name: string) => string): Promise<string | null> {
    const address = addressIn(field);
    return submit(add({ address, password: field("password"), ...profileIn(field) }), `${address} added`);
  }

  return (
    <DialogButton
      label="Add user"
      variant="primary"
      title="Add a user"
      width="medium"
      submitLabel="Add"
      onSubmit={send}
    >
      <AddressFields domains={domains} />
      <NewPasswordField />
      <ProfileFields />
    </DialogButton>
  );
}
