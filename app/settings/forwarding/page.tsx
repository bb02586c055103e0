import type { ReactNode } from "react";
import { ForwardingForm } from "../../../components/settings/account/forwarding-form.tsx";
import { ActionButton } from "../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Callout } from "../../../components/settings/rows.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { setForwarding } from "./actions.ts";

export default async function ForwardingPage(): Promise<ReactNode> {
  const { account } = await pageSession("/settings/forwarding");
  const { accounts } = services();
  const forwarding = await accounts.forwarding(account.id);
  const stop = (
    <ActionButton
      size="small"
      action={setForwarding}
      input={{ targets: [], keepCopy: true }}
      undo={forwarding}
      done="Forwarding is off"
    >
      Stop forwarding
    </ActionButton>
  );
  return (
    <SettingsPage title="Forwarding">
      {forwarding.targets.length > 0 && (
        <Callout tone="good" action={stop}>
          Your mail goes to {forwarding.targets.join(", ")}, and{" "}
          {forwarding.keepCopy ? "a copy stays here" : "no copy stays here"}.
        </Callout>
      )}
      <Section title="Forward all mail" description="To forward only some of it, make a rule.">
        <ForwardingForm
          key={JSON.stringify(forwarding)}
          forwarding={forwarding}
          outside={accounts.forwardsOutside}
          save={setForwarding}
        />
      </Section>
    </SettingsPage>
  );
}
