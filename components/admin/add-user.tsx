"use client";

import { type ReactNode, useState } from "react";
import type { Domain } from "../../server/accounts/administration/api.ts";
import type { NewAccount } from "../../server/accounts/api.ts";
import { NewPasswordField } from "../account/new-password-field.tsx";
import { DialogButton } from "../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { CheckField } from "../settings/form.tsx";
import { AddressFields, addressIn } from "./address-fields.tsx";
import { InvitationDialog, type ShownLink } from "./people/invitation-dialog.tsx";
import { ProfileFields, profileIn } from "./user-forms.tsx";

interface AddUserProps {
  domains: Domain[];
  add: ServerAction<Required<NewAccount>>;
  invite: ServerAction<Omit<Required<NewAccount>, "password">, ShownLink>;
}

function PasswordOrInvitation(): ReactNode {
  const [invites, setInvites] = useState(false);
  return (
    <>
      <CheckField
        label="Invite with a link"
        name="invite"
        checked={invites}
        onChange={({ target }) => setInvites(target.checked)}
        hint="The user chooses a password that you never see."
      />
      {!invites && <NewPasswordField />}
    </>
  );
}

export function AddUser({ domains, add, invite }: AddUserProps): ReactNode {
  const { submit } = useCalls();
  const [shown, setShown] = useState<ShownLink | null>(null);

  function send(field: (name: string) => string): Promise<string | null> {
    const address = addressIn(field);
    if (field("invite") !== "") return submit(invite({ address, ...profileIn(field) }), setShown);
    return submit(add({ address, password: field("password"), ...profileIn(field) }), `${address} added`);
  }

  return (
    <>
      <DialogButton
        label="Add user"
        variant="primary"
        title="Add a user"
        width="medium"
        submitLabel="Add"
        onSubmit={send}
      >
        <AddressFields domains={domains} />
        <PasswordOrInvitation />
        <ProfileFields />
      </DialogButton>
      {shown && <InvitationDialog shown={shown} onClose={() => setShown(null)} />}
    </>
  );
}
