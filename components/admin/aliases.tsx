"use client";

import type { ReactNode } from "react";
import type { Alias, Domain } from "../../server/accounts/administration/api.ts";
import { ConfirmButton, DialogButton } from "../settings/action-buttons.tsx";
import { splitAddresses } from "../settings/addresses.ts";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { CheckField, TextArea } from "../settings/form.tsx";
import { Badge, Row } from "../settings/rows.tsx";
import { Button } from "../ui/button.tsx";
import { AddressFields, addressIn } from "./address-fields.tsx";

type AliasInput = Pick<Alias, "address" | "targets"> & { membersOnly?: boolean };

interface AliasProps {
  /** Whether a target may be on another server. */
  outside: boolean;
  add: ServerAction<AliasInput>;
}

function TargetsField({ targets = [], outside }: { targets?: string[]; outside: boolean }): ReactNode {
  return (
    <TextArea
      label="Deliver to"
      name="targets"
      rows={4}
      defaultValue={targets.join("\n")}
      hint={`Users, their + addresses${outside ? ", other aliases or addresses elsewhere" : " or other aliases"}, one on each line.`}
      autoCapitalize="none"
      spellCheck={false}
      required
    />
  );
}

function MembersOnlyField({ checked }: { checked?: boolean }): ReactNode {
  return (
    <CheckField
      label="Only members may write to it"
      name="membersOnly"
      defaultChecked={checked}
      hint="Mail from anybody whom it does not deliver to is refused."
    />
  );
}

function aliasIn(address: string, field: (name: string) => string): AliasInput {
  return { address, targets: splitAddresses(field("targets")), membersOnly: field("membersOnly") !== "" };
}

export function AddAlias(props: AliasProps & { domains: Domain[]; catchAll?: boolean }): ReactNode {
  const { domains, catchAll, outside, add } = props;
  const { submit } = useCalls();
  const label = catchAll ? "Add catch-all" : "Add alias";
  return (
    <DialogButton
      label={label}
      variant={catchAll ? "secondary" : "primary"}
      title={label}
      width="medium"
      submitLabel="Add"
      onSubmit={(field) => submit(add(aliasIn(addressIn(field), field)), catchAll ? "Catch-all added" : "Alias added")}
    >
      <AddressFields domains={domains} catchAll={catchAll} />
      <TargetsField outside={outside} />
      {!catchAll && <MembersOnlyField />}
    </DialogButton>
  );
}

export function AliasRow(
  props: AliasProps & { alias: Alias; update: ServerAction<AliasInput>; remove: ServerAction<string> },
): ReactNode {
  const { alias, outside, add, update, remove } = props;
  const { address, targets, membersOnly, formerOf } = alias;
  const isCatchAll = address.startsWith("*@");
  const { submit, run } = useCalls();
  return (
    <Row
      title={
        <>
          {address} {isCatchAll && <Badge>Catch-all</Badge>}
          {membersOnly && <Badge>Members only</Badge>}
          {formerOf && <Badge>Former address</Badge>}
        </>
      }
      detail={`To ${targets.join(", ")}`}
    >
      <DialogButton
        label="Edit"
        aria-label={`Edit ${address}`}
        size="small"
        title={address}
        width="medium"
        submitLabel="Save"
        onSubmit={(field) => submit(update(aliasIn(address, field)), "Alias saved")}
      >
        <TargetsField targets={targets} outside={outside} />
        {(membersOnly || !isCatchAll) && <MembersOnlyField checked={membersOnly} />}
      </DialogButton>
      {formerOf ? (
        <ConfirmButton
          label="Remove"
          aria-label={`Remove ${address}`}
          size="small"
          question="Remove this former address?"
          action={remove}
          input={address}
          done={`${address} removed`}
        >
          Mail to {address} will be refused, and a mail app that still logs in with it will stop working.
        </ConfirmButton>
      ) : (
        <Button
          size="small"
          aria-label={`Remove ${address}`}
          onClick={() => void run(remove(address), `${address} removed`, () => void run(add(alias), "Undone"))}
        >
          Remove
        </Button>
      )}
    </Row>
  );
}
