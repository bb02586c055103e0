"use client";

import type { ReactNode } from "react";
import type { Forwarding } from "../../../server/accounts/routing/api.ts";
import { splitAddresses } from "../addresses.ts";
import { type ServerAction, useCalls } from "../call.ts";
import { CheckField, SettingsForm, TextArea } from "../form.tsx";

interface ForwardingFormProps {
  forwarding: Forwarding;
  /** Whether the site allows forwarding to addresses on other servers. */
  outside: boolean;
  save: ServerAction<Forwarding>;
}

export function ForwardingForm({ forwarding, outside, save }: ForwardingFormProps): ReactNode {
  const { submit } = useCalls();

  function send(field: (name: string) => string): Promise<string | null> {
    const targets = splitAddresses(field("targets"));
    const done = targets.length === 0 ? "Forwarding is off" : "Forwarding saved";
    return submit(save({ targets, keepCopy: field("keepCopy") !== "" }), done);
  }

  return (
    <SettingsForm submitLabel="Save forwarding" onSubmit={send}>
      <TextArea
        label="Forward to"
        name="targets"
        rows={3}
        spellCheck={false}
        autoCapitalize="none"
        defaultValue={forwarding.targets.join("\n")}
        hint={`Up to ten addresses${outside ? "" : " on this server"}, one on each line.`}
      />
      <CheckField
        label="Keep a copy here"
        name="keepCopy"
        defaultChecked={forwarding.keepCopy}
        hint="Without a copy, your rules and out-of-office reply do not run."
      />
    </SettingsForm>
  );
}
