import type { ReactNode } from "react";
import { teamPath } from "../../../../../components/admin/paths.ts";
import { TeamForwarding, TeamReply, TeamRules } from "../../../../../components/admin/teams/filter-forms.tsx";
import { ConfirmButton } from "../../../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../../../components/settings/page.tsx";
import { Callout } from "../../../../../components/settings/rows.tsx";
import type { FilterState } from "../../../../../server/inbound/rules/api.ts";
import { services } from "../../../../../server/runtime/services.ts";
import { readRegion } from "../../../../settings/frame.tsx";
import { withDays } from "../../../../settings/out-of-office/days.ts";
import { ruleChoices } from "../../../../settings/rules/choices.ts";
import { FailureNotice } from "../../../../settings/rules/filter-notices.tsx";
import * as actions from "../../actions.ts";
import { type TeamPageProps, teamPage } from "../../team-page.ts";

/**
 * Warns if this page's reply and rules do not run. A team converted from an account may have its own Sieve script, or
 * filtering turned off.
 */
function NotInForce({ address, state }: { address: string; state: FilterState }): ReactNode {
  const { inForce, script, rules, outOfOffice } = state;
  if (inForce === "generated" || (inForce === "none" && rules.length === 0 && !outOfOffice.enabled)) return null;
  const useThisPage = (
    <ConfirmButton
      label="Use this page"
      size="small"
      question="Use the reply and rules of this page?"
      action={actions.activateTeamFilters}
      input={address}
      done="The reply and rules are in force"
    >
      They will run on all new mail for {address}, and no other script will.
    </ConfirmButton>
  );
  return (
    <Callout tone="warning" action={useThisPage}>
      {inForce === "none" ? "Filtering is off" : `The Sieve script “${script}” filters this team's mail`}, so the reply
      and rules below do not run.
    </Callout>
  );
}

export default async function TeamRulesPage(props: TeamPageProps): Promise<ReactNode> {
  const { id, address } = await teamPage(props, "/rules");
  const { accounts, rules, webmail } = services();
  const [state, choices, forwarding, { timeZone }] = await Promise.all([
    rules.account(id).filters(),
    ruleChoices(webmail.account(id)),
    accounts.forwarding(id),
    readRegion(),
  ]);
  const common = { address, locked: state.inForce === "hand-written" };
  return (
    <SettingsPage title="Automatic reply, rules and forwarding" parent={{ title: address, path: teamPath(address) }}>
      <FailureNotice state={state} />
      <NotInForce address={address} state={state} />
      <Section title="Automatic reply" description="Mailing lists and automatic mail are never answered.">
        <TeamReply {...common} reply={withDays(state.outOfOffice, timeZone)} save={actions.saveTeamReply} />
      </Section>
      <Section title="Rules" description="They sort the team's mail as it arrives, from the top down.">
        <TeamRules {...common} rules={state.rules} choices={choices} save={actions.saveTeamRules} />
      </Section>
      <Section title="Forwarding" description="Sends all the team's mail on, as to a ticket system.">
        <TeamForwarding
          address={address}
          forwarding={forwarding}
          outside={accounts.forwardsOutside}
          save={actions.setTeamForwarding}
        />
      </Section>
    </SettingsPage>
  );
}
