import { and, asc, eq, ne, type SQL, sql } from "drizzle-orm";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { accounts, recentLogins } from "../../../db/schema/accounts.ts";
import { handovers, invitations } from "../../../db/schema/people.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId, Quota } from "../../store/types.ts";
import { endSessions, lockAccount, revokeInvitation } from "../account-row.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { accountColumns } from "../directory.ts";
import { validLabel } from "../label.ts";
import { holdQueuedMail } from "../queued-mail.ts";
import { lockCredentials, revokeAppPasswords, setPassword } from "../security/passwords.ts";
import { removeTotp } from "../security/totp.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { endMemberships, refuseTeam } from "../teams/memberships.ts";
import type { User, UserChange, Users } from "./api.ts";
import { eraseAccount } from "./erase.ts";
import { NO_LIMIT, onPage } from "./paging.ts";
import type { Renamed } from "./people/api.ts";
import { renameAccount } from "./people/rename.ts";

const columns = {
  ...accountColumns,
  displayName: accounts.displayName,
  disabled: accounts.disabled,
  createdAt: accounts.createdAt,
  totp: sql<boolean>`EXISTS (SELECT FROM totp_secrets t WHERE t.account_id = accounts.id AND t.confirmed)`,
  lastLoginAt: sql`(SELECT max(l.at) FROM recent_logins l WHERE l.account_id = accounts.id)`.mapWith(recentLogins.at),
  invitedUntil: sql`(SELECT i.expires_at FROM invitations i WHERE i.account_id = accounts.id)`.mapWith(
    invitations.expiresAt,
  ),
  handedOverTo: sql<string | null>`(
    SELECT c.address FROM handovers h JOIN accounts c ON c.id = h.colleague_id WHERE h.account_id = accounts.id)`,
};

const IS_PERSON = sql`NOT EXISTS (SELECT FROM teams WHERE teams.account_id = accounts.id)`;

export function createUsers(context: AccountsContext): Users {
  const { database, store, directory, iterations, checkSessions } = context;
  async function select(which: SQL | undefined, limit = NO_LIMIT): Promise<User[]> {
    const { orm } = database;
    const rows = await orm.select(columns).from(accounts).where(which).orderBy(asc(accounts.address)).limit(limit);
    return rows.map((row) => ({ ...row, id: row.id as AccountId }));
  }

  async function get(written: string): Promise<User> {
    const address = directory.parse(written.trim())?.address;
    if (!address) throw new PosternError("invalid", "That is not an email address.");
    const [user] = await select(eq(accounts.address, address));
    if (!user) throw new PosternError("not-found", `There is no account ${address}.`);
    return user;
  }

  async function change(
    address: string,
    work: (transaction: Transaction, id: AccountId) => Promise<void>,
  ): Promise<AccountId> {
    const { id } = await get(address);
    await database.transaction((transaction) => work(transaction, id));
    await checkSessions(id);
    return id;
  }

  return {
    get,
    list: (page = {}) => select(and(onPage(accounts.address, page), IS_PERSON), page.limit),
    create: async (user) => get((await directory.create(user)).address),

    async update(address, wanted): Promise<User> {
      await change(address, async (transaction, id) => {
        await update(transaction, id, wanted);
        if (wanted.administrator) await refuseTeam(transaction, id, "cannot be an administrator");
        if (wanted.disabled) await refuseTeam(transaction, id, "has no login to disable. Remove its members instead");
      });
      return get(address);
    },

    async rename(address, wanted): Promise<Renamed> {
      const user = await get(address);
      const { to, newDomain } = await renameAccount(context, user, wanted);
      return { from: user.address, user: await get(to), newDomain };
    },

    async resetPassword(address, password): Promise<void> {
      await change(address, async (transaction, id) => {
        await lockCredentials(transaction, id);
        const appPasswords = await revokeAppPasswords(transaction, id);
        await setPassword(transaction, id, password, iterations);
        await endSessions(transaction, id);
        await recordAudit(transaction, { action: "user.reset-password", target: id, details: { appPasswords } });
      });
    },

    async resetTotp(address): Promise<void> {
      await change(address, async (transaction, id) => {
        await lockAccount(transaction, id);
        await removeTotp(transaction, id);
        await recordAudit(transaction, { action: "user.reset-totp", target: id });
      });
    },

    quota: async (address) => store.account((await get(address)).id).quota(),

    async setQuota(address, wanted): Promise<Quota> {
      const { id } = await get(address);
      const mail = store.account(id);
      const { limits } = await mail.quota();
      const { storage = limits.storage, messages = limits.messages } = wanted;
      await mail.write((writer) => writer.setLimits({ storage, messages }));
      await recordAudit(database, { action: "user.quota", target: id, details: { storage, messages } });
      return mail.quota();
    },

    /**
     * Disables the account in a transaction of its own first, so that the site settings are not locked while a large
     * account is deleted.
     */
    async delete(address): Promise<void> {
      const id = await change(address, async (transaction, found) => {
        await refuseIfColleague(transaction, found);
        await update(transaction, found, { disabled: true });
      });
      await endMemberships(context, await get(address));
      await store.forgetGuest(id);
      await store.account(id).write(async (_writer, transaction) => {
        const { disabled } = await lockAccount(transaction, id);
        if (!disabled) throw new PosternError("not-allowed", "Somebody has just enabled this account again.");
        await recordAudit(transaction, { action: "user.delete", target: id });
        await eraseAccount(transaction, id);
      });
    },
  };
}

/**
 * Refuses to delete a user to whom a leaver's mail is handed over, since the leaver's new mail would then pile up
 * unread.
 */
async function refuseIfColleague({ orm }: Transaction, id: AccountId): Promise<void> {
  const [leaver] = await orm
    .select({ address: accounts.address })
    .from(handovers)
    .innerJoin(accounts, eq(accounts.id, handovers.accountId))
    .where(eq(handovers.colleagueId, id));
  if (!leaver) return;
  throw new PosternError(
    "not-allowed",
    `This user has the mail of ${leaver.address}. Hand that to somebody else first.`,
  );
}

async function update(transaction: Transaction, id: AccountId, change: UserChange): Promise<void> {
  const { orm } = transaction;
  // This lock serialises two administrators who demote or disable each other, so that one always remains.
  await lockSiteSettings(transaction, "update");
  const before = await lockAccount(transaction, id);
  const { administrator = before.administrator, disabled = before.disabled } = change;
  const displayName = validLabel(change.displayName ?? before.displayName, "A display name");
  if (before.administrator && !before.disabled && (disabled || !administrator)) {
    const others = and(eq(accounts.administrator, true), eq(accounts.disabled, false), ne(accounts.id, id));
    if ((await orm.$count(accounts, others)) === 0) {
      throw new PosternError("not-allowed", `${before.address} is the last administrator. Appoint another first.`);
    }
  }
  if (before.disabled && !disabled && (await orm.$count(handovers, eq(handovers.accountId, id))) > 0) {
    throw new PosternError("not-allowed", `The mail of ${before.address} is handed over. Undo that first.`);
  }
  await orm.update(accounts).set({ administrator, disabled, displayName }).where(eq(accounts.id, id));
  if (disabled && !before.disabled) {
    await endSessions(transaction, id);
    await revokeInvitation(transaction, id);
    await holdQueuedMail(transaction, id, "disabled");
  }

  if (administrator !== before.administrator) {
    await recordAudit(transaction, { action: administrator ? "user.promote" : "user.demote", target: id });
  }
  if (disabled !== before.disabled) {
    await recordAudit(transaction, { action: disabled ? "user.disable" : "user.enable", target: id });
  }
  if (displayName !== before.displayName) {
    const details = { from: before.displayName, to: displayName };
    await recordAudit(transaction, { action: "user.set-name", target: id, details });
  }
}
