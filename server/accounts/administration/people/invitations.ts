import { and, eq, gt, type SQL } from "drizzle-orm";
import type { Transaction } from "../../../../db/driver/transaction.ts";
import { accounts } from "../../../../db/schema/accounts.ts";
import { invitations } from "../../../../db/schema/people.ts";
import { DAY } from "../../../async/time.ts";
import { PosternError } from "../../../base/errors.ts";
import { endSessions, lockAccount, revokeInvitation } from "../../account-row.ts";
import type { Account } from "../../api.ts";
import { recordAudit } from "../../audit/record.ts";
import type { AccountsContext } from "../../context.ts";
import { accountColumns, addressTaken, prepareWithoutPassword, toAccount } from "../../directory.ts";
import { lockCredentials, refuseReusedPassword, revokeAppPasswords, setPassword } from "../../security/passwords.ts";
import { refuseTeam } from "../../teams/memberships.ts";
import { accountIdOf, hashToken, newToken } from "../../token.ts";
import type { Users } from "../api.ts";
import type { Invitation, Invitations } from "./api.ts";

const INVITATION_LIFETIME = 7 * DAY;

export function createInvitations(context: AccountsContext, users: Pick<Users, "get">): Invitations {
  const { database, directory, clock } = context;

  function isAlive(token: string): SQL | undefined {
    return and(
      eq(invitations.accountId, accountIdOf(token)),
      eq(invitations.tokenHash, hashToken(token)),
      gt(invitations.expiresAt, new Date(clock.now())),
    );
  }

  async function issue(transaction: Transaction, { id, address }: Account): Promise<Invitation> {
    const token = `${id}.${newToken()}`;
    const stored = { tokenHash: hashToken(token), expiresAt: new Date(clock.now() + INVITATION_LIFETIME) };
    await transaction.orm
      .insert(invitations)
      .values({ accountId: id, ...stored })
      .onConflictDoUpdate({ target: invitations.accountId, set: stored });
    await recordAudit(transaction, { action: "user.invite", target: id });
    return { address, token, expiresAt: stored.expiresAt };
  }

  async function find(token: string): ReturnType<Invitations["find"]> {
    const [row] = await database.orm
      .select({ ...accountColumns, displayName: accounts.displayName })
      .from(invitations)
      .innerJoin(accounts, eq(accounts.id, invitations.accountId))
      .where(and(isAlive(token), eq(accounts.disabled, false)));
    return row ? { ...toAccount(row), displayName: row.displayName } : null;
  }

  return {
    find,

    async createUser(user): Promise<Invitation> {
      const prepared = prepareWithoutPassword(user);
      return database.transaction(async (transaction) => {
        const account = await directory.insert(transaction, prepared);
        if (!account) throw addressTaken(prepared.address.address);
        return issue(transaction, account);
      });
    },

    async issue(address): Promise<Invitation> {
      const user = await users.get(address);
      return database.transaction(async (transaction) => {
        if ((await lockAccount(transaction, user.id)).disabled) {
          throw new PosternError("not-allowed", `${user.address} is disabled. Enable it first.`);
        }
        await refuseTeam(transaction, user.id, "has no password");
        return issue(transaction, user);
      });
    },

    async revoke(address): Promise<boolean> {
      const { id } = await users.get(address);
      return database.transaction(async (transaction) => {
        const hadLink = await revokeInvitation(transaction, id);
        if (hadLink) await recordAudit(transaction, { action: "user.revoke-invitation", target: id });
        return hadLink;
      });
    },

    async accept(token, password): Promise<Account> {
      const found = await find(token);
      if (!found) throw deadLink();
      const { id } = found;
      await database.transaction(async (transaction) => {
        const { disabled } = await lockCredentials(transaction, id);
        // Of two requests with the same link, only the first finds the row.
        const { rowCount } = await transaction.orm.delete(invitations).where(isAlive(token));
        if (disabled || !rowCount) throw deadLink();
        const appPasswords = await revokeAppPasswords(transaction, id);
        await setPassword(transaction, id, password, context.iterations);
        if (!context.policy.sandbox) await refuseReusedPassword(transaction, id);
        await endSessions(transaction, id);
        await recordAudit(transaction, { action: "user.accept-invitation", target: id, details: { appPasswords } });
      });
      await context.checkSessions(id);
      return toAccount(found);
    },
  };
}

function deadLink(): PosternError {
  return new PosternError("not-allowed", "This link has been used or has expired. Ask your administrator for another.");
}
