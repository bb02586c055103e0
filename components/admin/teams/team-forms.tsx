"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import type { Domain } from "../../../server/accounts/administration/api.ts";
import { DialogButton } from "../../settings/action-buttons.tsx";
import { splitAddresses } from "../../settings/addresses.ts";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { SettingsForm, TextArea } from "../../settings/form.tsx";
import { Field } from "../../ui/field.tsx";
import { AddressFields, addressIn } from "../address-fields.tsx";
import { teamPath } from "../paths.ts";

interface TeamProps<Input> {
  address: string;
  action: ServerAction<Input & { address: string }>;
}

export function TeamNameField({ name }: { name?: string }): ReactNode {
  return (
    <Field label="Team name" name="name" dir="auto" autoComplete="off" placeholder="Acme Support" defaultValue={name} />
  );
}

export function MembersField({ hint, required }: { hint?: string; required?: boolean }): ReactNode {
  return (
    <TextArea
      label="Members"
      name="members"
      rows={3}
      spellCheck={false}
      autoCapitalize="none"
      required={required}
      hint={hint ?? "The addresses of users on this server, one on each line."}
    />
  );
}

export function TeamNameForm({ address, name, action }: TeamProps<{ name: string }> & { name: string }): ReactNode {
  const { submit } = useCalls();
  return (
    <SettingsForm
      submitLabel="Save name"
      onSubmit={(field) => submit(action({ address, name: field("name") }), "Name saved")}
    >
      <TeamNameField name={name} />
    </SettingsForm>
  );
}

interface RenameProps {
  address: string;
  domains: Domain[];
  action: ServerAction<{ address: string; to: string }, string>;
}

export function RenameTeam({ address, domains, action }: RenameProps): ReactNode {
  const { submit } = useCalls();
  const router = useRouter();
  return (
    <DialogButton
      label="Change address"
      size="small"
      title="Change the team's address"
      width="medium"
      submitLabel="Change"
      onSubmit={(field) => submit(action({ address, to: addressIn(field) }), (to) => router.replace(teamPath(to)))}
    >
      <AddressFields domains={domains} />
      <p className="text-muted wrap-anywhere">{address} stays as an alias, so mail to it still arrives.</p>
    </DialogButton>
  );
}

export function AddMembers({ address, action }: TeamProps<{ members: string[] }>): ReactNode {
  const { submit } = useCalls();
  return (
    <DialogButton
      label="Add members"
      className="self-start"
      title="Add members"
      submitLabel="Add"
      onSubmit={(field) => submit(action({ address, members: splitAddresses(field("members")) }), "Members added")}
    >
      <MembersField required />
    </DialogButton>
  );
}
