/**
 * This file creates a team, or converts what a firm has used in place of one: an account with a shared password, or an
 * alias.
 */
import { eq, or } from "drizzle-orm";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { accounts, aliases, passwords } from "../../../db/schema/accounts.ts";
import { handovers } from "../../../db/schema/people.ts";
import { teams } from "../../../db/schema/teams.ts";
import type { CanonicalAddress } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { type AccountRow, endSessions, lockAccount, revokeInvitation } from "../account-row.ts";
import type { Account } from "../api.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { membersOf } from "../routing/members.ts";
import { MAX_FORWARDS } from "../routing/routing.ts";
import { revokeAppPasswords } from "../security/passwords.ts";
import { removeTotp } from "../security/totp.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { endMemberships, join, refuseTeam } from "./memberships.ts";

/**
 * Repoints the aliases that led to a converted alias. They named it by address in `outside`, and must name the new
 * account by its id.
 */
const REPOINT_ALIASES = `
  WITH leading_here AS (
    UPDATE aliases SET outside = array_remove(outside, $2) WHERE $2 = ANY(outside) RETURNING address)
  INSERT INTO alias_accounts (account_id, alias) SELECT $1, address FROM leading_here`;

/** Makes the account of a new team. */
export async function insertTeam(
  { directory }: AccountsContext,
  transaction: Transaction,
  address: CanonicalAddress,
  displayName: string,
): Promise<AccountId> {
  const account = await directory.insert(transaction, { address, administrator: false, displayName, verifiers: null });
  if (!account) {
    throw new PosternError(
      "already-exists",
      `There is already an account, alias or team ${address.address}. An account or alias can be converted to a team.`,
    );
  }
  await transaction.orm.insert(teams).values({ accountId: account.id });
  return account.id;
}

/**
 * Returns the addresses that the account had shared mailboxes with. Its rights in other accounts end first, each in a write
 * to that account, and then one transaction makes the team. If that is interrupted, the account can be converted again.
 */
export async function convertAccount(
  context: AccountsContext,
  account: Account,
  name: string | undefined,
  members: readonly Account[],
): Promise<string[]> {
  const { id } = account;
  await context.database.transaction((transaction) => lockConvertible(transaction, id));
  await endMemberships(context, account);
  await context.store.forgetGuest(id);
  const guests = await context.store.account(id).write(async (writer, transaction) => {
    const { orm } = transaction;
    const row = await lockConvertible(transaction, id);
    await revokeInvitation(transaction, id);
    await revokeAppPasswords(transaction, id);
    await removeTotp(transaction, id);
    await orm.delete(passwords).where(eq(passwords.accountId, id));
    await endSessions(transaction, id);
    await orm
      .update(accounts)
      .set({ disabled: false, displayName: name ?? row.displayName })
      .where(eq(accounts.id, id));
    await orm.insert(teams).values({ accountId: id });
    await recordAudit(transaction, { action: "team.convert", target: id, details: { was: "account" } });
    // Nobody could see or withdraw these grants later, since no member may administer a team's mailboxes.
    const unshared = await writer.stopSharing();
    await join(writer, transaction, id, members);
    return unshared;
  });
  await context.checkSessions(id);
  return guests;
}

async function lockConvertible(transaction: Transaction, id: AccountId): Promise<AccountRow> {
  const row = await lockAccount(transaction, id);
  await refuseTeam(transaction, id, "needs no converting");
  if (row.administrator) {
    throw new PosternError("not-allowed", `${row.address} is an administrator. Take that role away first.`);
  }
  if ((await transaction.orm.$count(handovers, or(eq(handovers.accountId, id), eq(handovers.colleagueId, id)))) > 0) {
    throw new PosternError("not-allowed", `Mail is handed over from or to ${row.address}. Undo that first.`);
  }
  return row;
}

/** The people whom the alias led to become members too. Whoever else got its mail goes on getting a copy. */
export async function convertAlias(
  context: AccountsContext,
  address: CanonicalAddress,
  name: string,
  members: readonly Account[],
): Promise<void> {
  const reached = await membersOf(context, address);
  const replaceAlias = async (transaction: Transaction): Promise<{ id: AccountId; people: Account[] }> => {
    const { orm } = transaction;
    await lockSiteSettings(transaction, "update");
    const [alias] = await orm.delete(aliases).where(eq(aliases.address, address.address)).returning();
    if (!alias) throw new PosternError("not-found", `There is no account or alias ${address.address}.`);
    if (alias.membersOnly) {
      throw new PosternError(
        "not-allowed",
        `Only its members may write to ${address.address}, and anybody may write to a team. Open the list to all first.`,
      );
    }
    const teamIds = new Set((await orm.select().from(teams)).map(({ accountId }) => accountId));
    const holders = [...reached.accounts.values()];
    const forwardTo = [...holders.filter(({ id }) => teamIds.has(id)).map((team) => team.address), ...reached.outside];
    if (forwardTo.length > MAX_FORWARDS) {
      throw new PosternError(
        "limit",
        `${address.address} leads to ${forwardTo.length} addresses that cannot be members, and a team can forward to ${MAX_FORWARDS}.`,
      );
    }
    const id = await insertTeam(context, transaction, address, name);
    await orm.update(accounts).set({ forwardTo }).where(eq(accounts.id, id));
    await transaction.query(REPOINT_ALIASES, [id, address.address]);
    await recordAudit(transaction, { action: "team.convert", target: id, details: { was: "alias", forwardTo } });
    return { id, people: holders.filter((holder) => !teamIds.has(holder.id)) };
  };
  await context.store.writeNew(replaceAlias, (writer, transaction, { id, people }) =>
    join(writer, transaction, id, [...people, ...members]),
  );
}
