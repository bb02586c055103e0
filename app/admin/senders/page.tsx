import type { ReactNode } from "react";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { SenderSections } from "../../../components/settings/senders/sender-sections.tsx";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { setSiteSenderRule } from "./actions.ts";

export default async function SiteSendersPage(): Promise<ReactNode> {
  await adminPage("/admin/senders");
  return (
    <SettingsPage title="Site-wide senders" intro="These hold for every account. Users can add their own in Settings.">
      <SenderSections rules={await services().senderRules.list("site")} change={setSiteSenderRule} />
    </SettingsPage>
  );
}
