import { and, eq, inArray } from "drizzle-orm";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { teamMembers } from "../../../db/schema/teams.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import type { MailWriter } from "../../store/api.ts";
import type { AccountId } from "../../store/types.ts";
import type { Account } from "../api.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { membersOf } from "../routing/members.ts";
import type { Memberships, Team } from "./api.ts";

const TEAMS_OF = statement<Team>(`
  SELECT a.id, a.address, a.administrator, a.display_name AS name
  FROM team_members m JOIN accounts a ON a.id = m.team_id WHERE m.account_id = $1 ORDER BY a.address`);

const TEAM_ADDRESS = statement<{ address: string }>(
  "SELECT address FROM teams JOIN accounts ON id = account_id WHERE account_id = $1",
);

export function createMemberships(context: AccountsContext): Memberships {
  const of = (member: AccountId): Promise<Team[]> => context.database.query(TEAMS_OF, [member]);
  return {
    of,
    async sendingAs({ id }, text): Promise<Team | null> {
      // An address without a domain is refused, because the receiving server would complete it with its own.
      const address = text.includes("@") ? context.directory.parse(text) : null;
      const teams = address ? await of(id) : [];
      if (!address || teams.length === 0) return null;
      const { accounts } = await membersOf(context, address);
      return accounts.has(id) ? null : (teams.find((team) => accounts.has(team.id)) ?? null);
    },
  };
}

/** Throws `not-allowed` if the account is a team. `refusal` ends the error's sentence "… is a team, and". */
export async function refuseTeam(database: Queryable, account: AccountId, refusal: string): Promise<void> {
  const [team] = await database.query(TEAM_ADDRESS, [account]);
  if (team) throw new PosternError("not-allowed", `${team.address} is a team, and ${refusal}.`);
}

/**
 * Adds members to a team. The right to send as the team and the rights to its mail are granted in one transaction,
 * under the lock of the team's mail.
 */
export async function join(
  writer: MailWriter,
  transaction: Transaction,
  team: AccountId,
  members: readonly Account[],
): Promise<void> {
  for (const member of members) {
    await refuseTeam(transaction, member.id, "cannot be a member of a team");
    await writer.setDelegate(member.id, "manage");
    const row = { accountId: member.id, teamId: team };
    const { rowCount } = await transaction.orm.insert(teamMembers).values(row).onConflictDoNothing();
    if (!rowCount) continue;
    await recordAudit(transaction, { action: "team.add-member", target: team, details: { member: member.address } });
  }
}

export async function leave(
  { store, withdrawTeamMail }: AccountsContext,
  team: AccountId,
  members: readonly Pick<Account, "id" | "address">[],
): Promise<void> {
  const ids = members.map(({ id }) => id);
  await store.account(team).write(async (writer, transaction) => {
    await transaction.orm
      .delete(teamMembers)
      .where(and(eq(teamMembers.teamId, team), inArray(teamMembers.accountId, ids)));
    for (const { id, address } of members) {
      await writer.setDelegate(id, null);
      await recordAudit(transaction, { action: "team.remove-member", target: team, details: { member: address } });
    }
  });
  // Should this fail, the queue still withdraws each message when its time comes.
  for (const id of ids) await withdrawTeamMail?.(id, team);
}

/**
 * Removes an account from its teams, and removes its own delegates or members. It is used before the account is deleted
 * or converted.
 */
export async function endMemberships(
  context: AccountsContext,
  account: Pick<Account, "id" | "address">,
): Promise<void> {
  for (const team of await context.database.query(TEAMS_OF, [account.id])) await leave(context, team.id, [account]);
  const mail = context.store.account(account.id);
  const delegates = await mail.delegates();
  if ((await context.database.query(TEAM_ADDRESS, [account.id])).length > 0)
    await leave(context, account.id, delegates);
  else for (const { id } of delegates) await mail.write((writer) => writer.setDelegate(id, null));
}
