import type { ReactNode } from "react";
import { LinkRow } from "../../../../components/admin/link-row.tsx";
import { teamPath, userPath } from "../../../../components/admin/paths.ts";
import { AddMembers, RenameTeam, TeamNameForm } from "../../../../components/admin/teams/team-forms.tsx";
import { DeleteUser, QuotaForm } from "../../../../components/admin/user-forms.tsx";
import { StorageUse } from "../../../../components/settings/account/storage-use.tsx";
import { ConfirmButton } from "../../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../../components/settings/rows.tsx";
import type { TeamMember } from "../../../../server/accounts/teams/api.ts";
import { services } from "../../../../server/runtime/services.ts";
import { setUserQuota } from "../../users/actions.ts";
import * as actions from "../actions.ts";
import { type TeamPageProps, teamPage } from "../team-page.ts";

function MemberRow({ team, member }: { team: string; member: TeamMember }): ReactNode {
  const { address, displayName, disabled } = member;
  const title = (
    <>
      {address} {disabled && <Badge tone="danger">Disabled</Badge>}
    </>
  );
  return (
    <Row title={title} detail={displayName === "" ? undefined : <bdi>{displayName}</bdi>}>
      <ConfirmButton
        label="Remove"
        aria-label={`Remove ${address}`}
        size="small"
        question="Remove this member?"
        action={actions.removeTeamMember}
        input={{ address: team, member: address }}
        done={`${address} removed`}
      >
        {address} loses the mail of {team} at once. What they have scheduled as the team goes to its Drafts.
      </ConfirmButton>
    </Row>
  );
}

export default async function TeamPage(props: TeamPageProps): Promise<ReactNode> {
  const { id, address, name, members } = await teamPage(props);
  const { accounts } = services();
  const [quota, { targets }, domains] = await Promise.all([
    accounts.administration.users.quota(address),
    accounts.forwarding(id),
    accounts.administration.domains.list(),
  ]);
  return (
    <SettingsPage title={address} parent={{ title: "Teams", path: "/admin/teams" }}>
      <Section title="Members" description="They read all the team's mail, and send as the team.">
        <Rows label="Members" empty="This team has no members, so nobody reads its mail.">
          {members.map((member) => (
            <MemberRow key={member.id} team={address} member={member} />
          ))}
        </Rows>
        <AddMembers address={address} action={actions.addTeamMembers} />
      </Section>
      <Section title="Name" description="Recipients see it in place of the member's own.">
        <TeamNameForm address={address} name={name} action={actions.setTeamName} />
      </Section>
      <Section title="Quota" description="A full team takes no new mail, and its members cannot send as it.">
        <StorageUse quota={quota} advice="Raise the limit, or have the members delete some mail." />
        <QuotaForm address={address} limits={quota.limits} action={setUserQuota} />
      </Section>
      <Section title="More">
        <Rows label="More">
          <LinkRow
            href={`${teamPath(address)}/rules`}
            title="Automatic reply, rules and forwarding"
            detail={
              targets.length > 0 ? `Mail is forwarded to ${targets.join(", ")}.` : "What happens to mail as it arrives."
            }
          />
          <LinkRow
            href={`${userPath(address)}/deleted-mail`}
            title="Bring mail back"
            detail="Members can also do this, in their own settings."
          />
          <Row title="Address" detail="The old address stays as an alias.">
            <RenameTeam address={address} domains={domains} action={actions.renameTeam} />
          </Row>
          <Row title="Delete" detail="Removes the team, all its mail, and any alias that leads only to it.">
            <DeleteUser address={address} noun="team" action={actions.deleteTeam} />
          </Row>
        </Rows>
      </Section>
    </SettingsPage>
  );
}
