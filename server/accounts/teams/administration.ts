import { asc, eq, type SQL, sql } from "drizzle-orm";
import { accounts } from "../../../db/schema/accounts.ts";
import { teams } from "../../../db/schema/teams.ts";
import { CATCH_ALL, type CanonicalAddress, validAddress } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import { MAX_DELEGATES } from "../../store/sharing/delegates.ts";
import type { AccountId } from "../../store/types.ts";
import type { Users } from "../administration/api.ts";
import { NO_LIMIT, onPage } from "../administration/paging.ts";
import type { Account } from "../api.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { accountColumns } from "../directory.ts";
import { validLabel } from "../label.ts";
import type { ConvertedTeam, TeamAdministration, TeamMember, TeamWithMembers } from "./api.ts";
import { convertAccount, convertAlias, insertTeam } from "./convert.ts";
import { join, leave, refuseTeam } from "./memberships.ts";

const columns = {
  ...accountColumns,
  name: accounts.displayName,
  members: sql<TeamMember[]>`(
    SELECT coalesce(json_agg(json_build_object(
      'id', a.id, 'address', a.address, 'displayName', a.display_name, 'disabled', a.disabled) ORDER BY a.address), '[]')
    FROM team_members m JOIN accounts a ON a.id = m.account_id WHERE m.team_id = accounts.id)`,
};

export function createTeamAdministration(
  context: AccountsContext,
  users: Pick<Users, "get" | "rename" | "delete">,
): TeamAdministration {
  const { database, directory, store } = context;

  async function select(which: SQL | undefined, limit = NO_LIMIT): Promise<TeamWithMembers[]> {
    const rows = await database.orm
      .select(columns)
      .from(accounts)
      .innerJoin(teams, eq(teams.accountId, accounts.id))
      .where(which)
      .orderBy(asc(accounts.address))
      .limit(limit);
    return rows.map((row) => ({ ...row, id: row.id as AccountId }));
  }

  async function find(written: string): Promise<TeamWithMembers | null> {
    const address = directory.parse(written.trim())?.address;
    return (address && (await select(eq(accounts.address, address)))[0]) || null;
  }

  async function get(written: string): Promise<TeamWithMembers> {
    const address = directory.parse(written.trim())?.address;
    if (!address) throw new PosternError("invalid", "That is not an email address.");
    const team = await find(address);
    if (!team) throw new PosternError("not-found", `There is no team ${address}.`);
    return team;
  }

  /**
   * Resolves the members' addresses. Call it before any change, so that a mistake in one address leaves no half-made
   * team.
   */
  async function people(addresses: readonly string[] = []): Promise<Account[]> {
    if (addresses.length > MAX_DELEGATES) {
      throw new PosternError("limit", `A team can have at most ${MAX_DELEGATES} members.`);
    }
    const found: Account[] = [];
    for (const address of addresses) {
      const user = await users.get(address);
      await refuseTeam(database, user.id, "cannot be a member of a team");
      found.push(user);
    }
    return found;
  }

  async function teamAddress(written: string): Promise<CanonicalAddress> {
    const address = validAddress(written.trim().replace(/^@/, `${CATCH_ALL}@`));
    if (address.localPart === CATCH_ALL) {
      throw new PosternError("invalid", "A catch-all cannot be a team. Make a team, and point the catch-all at it.");
    }
    if (!(await directory.isLocal(address.domain))) {
      throw new PosternError("not-found", `${address.domain} is not a local domain. Add it first.`);
    }
    return address;
  }

  return {
    find,
    get,
    list: (page = {}) => select(onPage(accounts.address, page), page.limit),

    async create(wanted): Promise<TeamWithMembers> {
      const address = await teamAddress(wanted.address);
      const name = validLabel(wanted.name ?? "", "A team's name");
      const members = await people(wanted.members);
      await store.writeNew(
        async (transaction) => ({ id: await insertTeam(context, transaction, address, name) }),
        async (writer, transaction, { id }) => {
          await recordAudit(transaction, { action: "team.add", target: id, details: { name } });
          await join(writer, transaction, id, members);
        },
      );
      return get(address.address);
    },

    async convert(wanted): Promise<ConvertedTeam> {
      const address = await teamAddress(wanted.address);
      const name = wanted.name === undefined ? undefined : validLabel(wanted.name, "A team's name");
      const members = await people(wanted.members);
      const account = await directory.find(address);
      let guests: string[] = [];
      if (account) {
        if (members.some(({ id }) => id === account.id)) {
          throw new PosternError("invalid", "A team cannot be its own member.");
        }
        guests = await convertAccount(context, account, name, members);
      } else await convertAlias(context, address, name ?? "", members);
      const team = await get(address.address);
      const [row] = await database.orm.select().from(accounts).where(eq(accounts.id, team.id));
      const unshared = guests.filter((guest) => !team.members.some((member) => member.address === guest));
      return { ...team, was: account ? "account" : "alias", unshared, forwardsTo: row?.forwardTo ?? [] };
    },

    async addMembers(address, members): Promise<TeamWithMembers> {
      const [{ id }, named] = [await get(address), await people(members)];
      await store.account(id).write((writer, transaction) => join(writer, transaction, id, named));
      return get(address);
    },

    async removeMembers(address, members): Promise<TeamWithMembers> {
      const team = await get(address);
      const named = await people(members);
      const stranger = named.find(({ id }) => !team.members.some((member) => member.id === id));
      if (stranger) throw new PosternError("not-found", `${stranger.address} is not a member of ${team.address}.`);
      await leave(
        context,
        team.id,
        team.members.filter((member) => named.some(({ id }) => id === member.id)),
      );
      return get(address);
    },

    async rename(address, to): Promise<TeamWithMembers> {
      const { user } = await users.rename((await get(address)).address, (await teamAddress(to)).address);
      // An empty write wakes the members' open pages, which show the address.
      await store.account(user.id).write(async () => {});
      return get(user.address);
    },

    delete: async (address) => users.delete((await get(address)).address),
  };
}
