"use client";

import type { ReactNode } from "react";
import type { Domain } from "../../../server/accounts/administration/api.ts";
import type { Handover } from "../../../server/accounts/administration/people/api.ts";
import { counted } from "../../organise/wording.ts";
import { DialogButton } from "../../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { Field } from "../../ui/field.tsx";
import { AddressFields, addressIn } from "../address-fields.tsx";

interface RenameProps {
  address: string;
  domains: Domain[];
  rename: ServerAction<{ address: string; to: string }>;
}

export function RenameUser({ address, domains, rename }: RenameProps): ReactNode {
  const { submit } = useCalls();
  return (
    <DialogButton
      label="Change address"
      size="small"
      title="Change the address"
      width="medium"
      submitLabel="Change"
      onSubmit={(field) => submit(rename({ address, to: addressIn(field) }), "Address changed")}
    >
      <AddressFields domains={domains} current={address} />
      <p className="text-muted wrap-anywhere">
        {address} stays as an alias. It still gets mail and works for logging in, so phones need no change.
      </p>
    </DialogButton>
  );
}

interface HandOverProps {
  address: string;
  handOver: ServerAction<{ address: string; colleague: string }>;
}

export function HandOver({ address, handOver }: HandOverProps): ReactNode {
  const { submit } = useCalls();
  return (
    <DialogButton
      label="Hand over"
      size="small"
      title="Hand over the mail"
      width="medium"
      submitLabel="Hand over"
      onSubmit={(field) => submit(handOver({ address, colleague: field("colleague") }), "Mail handed over")}
    >
      <p className="text-muted wrap-anywhere">
        {address} is disabled, and its forwarding and rules stop. The colleague can read all its mailboxes, and gets its
        new mail. You can undo this.
      </p>
      <Field
        label="Colleague's address"
        name="colleague"
        inputMode="email"
        autoComplete="off"
        autoCapitalize="none"
        spellCheck={false}
        required
      />
    </DialogButton>
  );
}

export function MoveMail({ handover, move }: { handover: Handover; move: ServerAction<string> }): ReactNode {
  const { submit } = useCalls();
  const { address, colleague, messages } = handover;
  return (
    <DialogButton
      label="Move mail"
      size="small"
      title="Move the old mail?"
      submitLabel="Move"
      onSubmit={() => submit(move(address), "Mail moved")}
    >
      <p className="text-muted wrap-anywhere">
        This moves {counted(messages, "message")} into the folder “{address}” of {colleague}. Undoing the handover does
        not bring them back. A large account takes some minutes.
      </p>
    </DialogButton>
  );
}
