import type { ReactNode } from "react";
import { LinkRow } from "../../../components/admin/link-row.tsx";
import { teamPath } from "../../../components/admin/paths.ts";
import { AddTeam, ConvertToTeam } from "../../../components/admin/teams/add-team.tsx";
import { counted } from "../../../components/organise/wording.ts";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Badge } from "../../../components/settings/rows.tsx";
import type { TeamWithMembers } from "../../../server/accounts/teams/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { Listing, type ListingQuery } from "../listing.tsx";
import { addTeam, convertToTeam } from "./actions.ts";

function TeamRow({ team: { address, name, members } }: { team: TeamWithMembers }): ReactNode {
  const detail = (
    <>
      {name !== "" && (
        <>
          <bdi>{name}</bdi> ·{" "}
        </>
      )}
      {counted(members.length, "member")}
    </>
  );
  const badges = members.every(({ disabled }) => disabled) && <Badge tone="warning">Nobody reads it</Badge>;
  return <LinkRow href={teamPath(address)} title={address} badges={badges} detail={detail} />;
}

export default async function TeamsPage({ searchParams }: { searchParams: ListingQuery }): Promise<ReactNode> {
  await adminPage("/admin/teams");
  const { teams, domains } = services().accounts.administration;
  const actions = (
    <>
      <ConvertToTeam convert={convertToTeam} />
      <AddTeam domains={await domains.list()} add={addTeam} />
    </>
  );
  return (
    <SettingsPage
      title="Teams"
      intro="A team has one mailbox, such as support@. Its members read it and answer as it, each with their own login."
      actions={actions}
    >
      <Listing
        path="/admin/teams"
        label="Teams"
        empty="There are no teams. Add one, or convert an account or alias that several people share."
        query={searchParams}
        list={(page) => teams.list(page)}
      >
        {(team) => <TeamRow key={team.id} team={team} />}
      </Listing>
    </SettingsPage>
  );
}
