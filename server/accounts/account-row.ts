import { and, eq, ne, sql } from "drizzle-orm";
import type { Transaction } from "../../db/driver/transaction.ts";
import { accounts, webSessions } from "../../db/schema/accounts.ts";
import { invitations } from "../../db/schema/people.ts";
import { PosternError } from "../base/errors.ts";
import type { AccountId } from "../store/types.ts";
import { hashToken } from "./token.ts";

export type AccountRow = typeof accounts.$inferSelect;

export function noSuchAccount(): PosternError {
  return new PosternError("not-found", "There is no such account.");
}

/**
 * Locks the account's row and returns it. Every change to its credentials or status takes this lock, which does not
 * block mail delivery.
 */
export async function lockAccount({ orm }: Transaction, id: AccountId): Promise<AccountRow> {
  const [row] = await orm.select().from(accounts).where(eq(accounts.id, id)).for("no key update");
  if (!row) throw noSuchAccount();
  return row;
}

/** Ends every login and web session of the account, except the web session with the token `spared`. */
export async function endSessions({ orm }: Transaction, id: AccountId, spared = ""): Promise<void> {
  await orm
    .update(accounts)
    .set({ epoch: sql`${accounts.epoch} + 1` })
    .where(eq(accounts.id, id));
  await orm.delete(webSessions).where(and(eq(webSessions.accountId, id), ne(webSessions.tokenHash, hashToken(spared))));
}

/** Revokes the account's invitation link. Returns whether it had one. */
export async function revokeInvitation({ orm }: Transaction, id: AccountId): Promise<boolean> {
  const { rowCount } = await orm.delete(invitations).where(eq(invitations.accountId, id));
  return rowCount === 1;
}
