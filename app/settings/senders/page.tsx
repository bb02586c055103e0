import type { ReactNode } from "react";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { SenderSections } from "../../../components/settings/senders/sender-sections.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { setSenderRule } from "./actions.ts";

export default async function SendersPage(): Promise<ReactNode> {
  const { account } = await pageSession("/settings/senders");
  const { senderRules } = services();
  const [own, site] = await Promise.all([senderRules.list(account.id), senderRules.list("site")]);
  return (
    <SettingsPage title="Senders">
      <SenderSections rules={own} siteRules={site} change={setSenderRule} />
    </SettingsPage>
  );
}
