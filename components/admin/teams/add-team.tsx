"use client";

import type { ReactNode } from "react";
import type { Domain } from "../../../server/accounts/administration/api.ts";
import type { ConvertedTeam } from "../../../server/accounts/teams/api.ts";
import { DialogButton } from "../../settings/action-buttons.tsx";
import { splitAddresses } from "../../settings/addresses.ts";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { useShell } from "../../settings/context.ts";
import { Field } from "../../ui/field.tsx";
import { AddressFields, addressIn } from "../address-fields.tsx";
import { MembersField, TeamNameField } from "./team-forms.tsx";

type Fields = (name: string) => string;

interface Wanted {
  address: string;
  name?: string;
  members: string[];
}

function teamIn(address: string, field: Fields): Wanted {
  return { address, name: field("name") || undefined, members: splitAddresses(field("members")) };
}

export function AddTeam({ domains, add }: { domains: Domain[]; add: ServerAction<Wanted> }): ReactNode {
  const { submit } = useCalls();
  const send = (field: Fields): Promise<string | null> =>
    submit(add(teamIn(addressIn(field), field)), `${addressIn(field)} added`);
  return (
    <DialogButton
      label="Add team"
      variant="primary"
      title="Add a team"
      width="medium"
      submitLabel="Add"
      onSubmit={send}
    >
      <AddressFields domains={domains} />
      <TeamNameField />
      <MembersField />
    </DialogButton>
  );
}

function describeConversion({ address, unshared, forwardsTo }: ConvertedTeam): string {
  return [
    `${address} is a team.`,
    ...(unshared.length > 0 ? [`It is no longer shared with ${unshared.join(", ")}.`] : []),
    ...(forwardsTo.length > 0 ? [`Its mail is still forwarded to ${forwardsTo.join(", ")}.`] : []),
  ].join(" ");
}

export function ConvertToTeam({ convert }: { convert: ServerAction<Wanted, ConvertedTeam> }): ReactNode {
  const { submit } = useCalls();
  const { notify } = useShell();
  const send = (field: Fields): Promise<string | null> =>
    submit(convert(teamIn(field("address"), field)), (team) => notify({ message: describeConversion(team) }));
  return (
    <DialogButton
      label="Convert"
      title="Make a team of an account or alias"
      width="medium"
      submitLabel="Convert"
      onSubmit={send}
    >
      <p className="text-muted">
        An account keeps its mail, and loses its passwords and shares. Nobody can log in to it again, and this cannot be
        undone.
      </p>
      <Field
        label="Account or alias"
        name="address"
        autoComplete="off"
        autoCapitalize="none"
        spellCheck={false}
        required
      />
      <TeamNameField />
      <MembersField hint="One address on each line. The users that an alias leads to become members anyway." />
    </DialogButton>
  );
}
