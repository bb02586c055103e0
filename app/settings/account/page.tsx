import type { ReactNode } from "react";
import { NameForm } from "../../../components/settings/account/name-form.tsx";
import { StorageUse } from "../../../components/settings/account/storage-use.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../components/settings/rows.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { setDisplayName } from "./actions.ts";

export default async function AccountPage(): Promise<ReactNode> {
  const { account } = await pageSession("/settings/account");
  const { accounts, store } = services();
  const [senders, quota] = await Promise.all([accounts.senders(account), store.account(account.id).quota()]);
  return (
    <SettingsPage title="Account">
      <Section title="Your name" description="People see it beside your address in the mail that you send from here.">
        <NameForm name={senders[0]?.name ?? ""} save={setDisplayName} />
      </Section>
      <Section
        title="Addresses"
        description={`Mail to any of these reaches you, also with a tag, as in ${account.address.replace(/@(?=[^@]*$)/, "+shop@")}.`}
      >
        <Rows label="Addresses">
          {senders.map(({ address }) => (
            <Row key={address} title={address}>
              <Badge>{address === account.address ? "Sign-in" : "Alias"}</Badge>
            </Row>
          ))}
        </Rows>
      </Section>
      <Section title="Storage" description="Every mailbox counts, Trash and Junk too.">
        <StorageUse quota={quota} />
      </Section>
    </SettingsPage>
  );
}
