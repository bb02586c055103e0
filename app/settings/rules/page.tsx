import type { ReactNode } from "react";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { RuleList } from "../../../components/settings/rules/rule-list.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { saveRules } from "./actions.ts";
import { ruleChoices } from "./choices.ts";
import { FilterNotices } from "./filter-notices.tsx";

export default async function RulesPage(): Promise<ReactNode> {
  const { account, webmail } = await pageSession("/settings/rules");
  const [state, choices] = await Promise.all([services().rules.account(account.id).filters(), ruleChoices(webmail)]);
  return (
    <SettingsPage title="Rules" intro="Rules sort mail as it arrives, from the top down, whichever app you read it in.">
      <FilterNotices state={state} />
      <RuleList rules={state.rules} choices={choices} locked={state.inForce === "hand-written"} save={saveRules} />
    </SettingsPage>
  );
}
