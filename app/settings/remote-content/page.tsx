import type { ReactNode } from "react";
import { ActionButton } from "../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Row, Rows } from "../../../components/settings/rows.tsx";
import { pageSession } from "../../session.ts";
import { setRemoteSender } from "./actions.ts";

export default async function RemoteContentPage(): Promise<ReactNode> {
  const { webmail } = await pageSession("/settings/remote-content");
  const senders = await webmail.remoteSenders();
  return (
    <SettingsPage
      title="Remote content"
      intro="A picture that loads from another server can tell its sender when and where you read a message, so it is blocked until you ask for it."
    >
      <Section title="Allowed senders" description="Their pictures load without asking.">
        <Rows label="Allowed senders" empty="None yet. Allow a sender from the bar above one of their messages.">
          {senders.map((address) => (
            <Row key={address} title={address}>
              <ActionButton
                size="small"
                aria-label={`Remove ${address}`}
                action={setRemoteSender}
                input={{ address, remoteContent: false }}
                undo={{ address, remoteContent: true }}
                done={`Pictures from ${address} are blocked again`}
              >
                Remove
              </ActionButton>
            </Row>
          ))}
        </Rows>
      </Section>
    </SettingsPage>
  );
}
