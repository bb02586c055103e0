"use server";

import { z } from "zod";
import type { Team, TeamAdministration } from "../../../server/accounts/teams/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { replySchema, withInstants } from "../../settings/out-of-office/days.ts";
import { replaceRules, rulesChangeSchema } from "../../settings/rules/replace-rules.ts";
import { adminAction } from "../guard.ts";

const address = z.string();
const members = z.array(address);
const newTeam = z.object({ address, name: z.string().optional(), members });

function teams(): TeamAdministration {
  return services().accounts.administration.teams;
}

/**
 * Changes a team's filters and records that in the audit log. It refuses a person's account, whose rules an
 * administrator may not change here.
 */
async function changeFilters(written: string, what: string, change: (team: Team) => Promise<unknown>): Promise<void> {
  const team = await teams().get(written);
  await change(team);
  await services().accounts.audit.record({ action: `team.${what}`, target: team.address });
}

export const addTeam = adminAction(newTeam, async (_session, team) => (await teams().create(team)).address);

export const convertToTeam = adminAction(newTeam, (_session, team) => teams().convert(team));

export const addTeamMembers = adminAction(
  z.object({ address, members }),
  async (_session, change) => void (await teams().addMembers(change.address, change.members)),
);

export const removeTeamMember = adminAction(
  z.object({ address, member: address }),
  async (_session, change) => void (await teams().removeMembers(change.address, [change.member])),
);

export const setTeamName = adminAction(z.object({ address, name: z.string() }), async (_session, change) => {
  const team = await teams().get(change.address);
  await services().accounts.administration.users.update(team.address, { displayName: change.name });
});

export const renameTeam = adminAction(
  z.object({ address, to: address }),
  async (_session, change) => (await teams().rename(change.address, change.to)).address,
);

export const setTeamForwarding = adminAction(
  z.object({ address, targets: members.readonly(), keepCopy: z.boolean() }),
  async (_session, { address, ...forwarding }) =>
    services().accounts.setForwarding(await teams().get(address), forwarding),
);

export const saveTeamReply = adminAction(replySchema.extend({ address }), (_session, { address, ...reply }) =>
  changeFilters(address, "set-reply", ({ id }) =>
    services()
      .rules.account(id)
      .saveFilters({ outOfOffice: withInstants(reply) }),
  ),
);

export const saveTeamRules = adminAction(rulesChangeSchema.extend({ address }), (_session, { address, ...change }) =>
  changeFilters(address, "set-rules", ({ id }) => replaceRules(id, change)),
);

export const activateTeamFilters = adminAction(address, (_session, address) =>
  changeFilters(address, "activate-rules", ({ id }) =>
    services().rules.account(id).saveFilters({}, { takeOver: true }),
  ),
);

export const deleteTeam = adminAction(address, (_session, address) => teams().delete(address));
