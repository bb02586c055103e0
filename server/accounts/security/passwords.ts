import { and, asc, eq, sql } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { appPasswords, passwords } from "../../../db/schema/accounts.ts";
import { retiredPasswords } from "../../../db/schema/sign-ins.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { type AccountRow, lockAccount, revokeInvitation } from "../account-row.ts";
import { validLabel } from "../label.ts";
import { makeVerifiers, type Verifiers } from "../login/verifiers.ts";
import { unlockAccount } from "../sign-ins/lockouts.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { refuseTeam } from "../teams/memberships.ts";
import type { AppPassword } from "./api.ts";
import { readableSecret } from "./codes.ts";

const MAX_APP_PASSWORDS = 50;
const MAX_RETIRED_PASSWORDS = 5;
/**
 * How many retired passwords of each kind are kept, since every login reads them. A reset retires all app passwords at
 * once, so there is room for all.
 */
const RETIRED_KEPT = { own: MAX_RETIRED_PASSWORDS, app: MAX_APP_PASSWORDS };

/** The passwords of an account share a salt, so equal passwords have equal verifiers. */
const IS_REUSED =
  "SELECT FROM passwords JOIN retired_passwords USING (account_id, scram_sha_256) WHERE account_id = $1";

const PRUNE_RETIRED = `
  DELETE FROM retired_passwords WHERE account_id = $1 AND scram_sha_256 IN (
    SELECT scram_sha_256 FROM retired_passwords WHERE account_id = $1 AND (app_password = '') = $2
    ORDER BY retired_at DESC OFFSET $3)`;

const shown = {
  id: appPasswords.id,
  name: appPasswords.name,
  createdAt: appPasswords.createdAt,
  lastUsedAt: appPasswords.lastUsedAt,
};

/**
 * Takes the locks that the other functions in this file require. To avoid deadlocks, the site settings are always
 * locked before an account.
 */
export async function lockCredentials(transaction: Transaction, account: AccountId): Promise<AccountRow> {
  await lockSiteSettings(transaction, "share");
  return lockAccount(transaction, account);
}

export function listAppPasswords({ orm }: Database | Transaction, account: AccountId): Promise<AppPassword[]> {
  return orm.select(shown).from(appPasswords).where(eq(appPasswords.accountId, account)).orderBy(asc(appPasswords.id));
}

/**
 * Replaces the account's own password, retires the old one and lifts any lock-out.
 *
 * The salt stays, because SCRAM shows one salt before it knows which password the client has: the new one, an app
 * password or a retired one. It is renewed only to raise the iteration count, and only if there are no app passwords.
 */
export async function setPassword(
  transaction: Transaction,
  accountId: AccountId,
  password: string,
  iterations: number,
): Promise<void> {
  const { orm } = transaction;
  await refuseTeam(transaction, accountId, "has no password. Its members log in as themselves");
  const old = await ownPassword(transaction, accountId);
  const keepsSalt =
    old && (old.iterations >= iterations || (await listAppPasswords(transaction, accountId)).length > 0);
  const verifiers = await hash(transaction, password, keepsSalt ? old : { iterations });
  if (keepsSalt) await retire(transaction, accountId, "own", [{ ...old, name: "" }]);
  else await orm.delete(retiredPasswords).where(eq(retiredPasswords.accountId, accountId));
  await orm
    .insert(passwords)
    .values({ accountId, ...verifiers })
    .onConflictDoUpdate({ target: passwords.accountId, set: verifiers });
  await revokeInvitation(transaction, accountId);
  await unlockAccount(transaction, accountId);
}

/**
 * Call it after `setPassword`, in the same transaction, when the owner chose the password. People go back to the one
 * that they know, even if it was replaced because a thief knows it too.
 */
export async function refuseReusedPassword(transaction: Transaction, accountId: AccountId): Promise<void> {
  if ((await transaction.query(IS_REUSED, [accountId])).length === 0) return;
  throw new PosternError("invalid", "This account has had that password before. Choose a new one.");
}

export async function createAppPassword(
  transaction: Transaction,
  accountId: AccountId,
  wanted: string,
  createdAt: Date,
): Promise<AppPassword & { password: string }> {
  const name = validLabel(wanted, "A name");
  if (name === "") throw new PosternError("invalid", "Name the app password after its device or app.");
  const existing = await listAppPasswords(transaction, accountId);
  if (existing.some((other) => other.name === name)) {
    throw new PosternError("already-exists", "There is already an app password with that name.");
  }
  if (existing.length >= MAX_APP_PASSWORDS) {
    throw new PosternError("limit", `An account can have ${MAX_APP_PASSWORDS} app passwords. Revoke one first.`);
  }
  const own = await ownPassword(transaction, accountId);
  if (!own) throw new PosternError("invalid", "Any password opens this account. Give it one of its own first.");

  const password = readableSecret();
  const { sha256, sha1, cramMd5 } = await hash(transaction, password, own);
  const [row] = await transaction.orm
    .insert(appPasswords)
    .values({ accountId, name, createdAt, sha256, sha1, cramMd5 })
    .returning(shown);
  if (!row) throw new Error("The app password was not inserted");
  return { ...row, password };
}

/** Revokes one app password, or all, and returns their names. */
export async function revokeAppPasswords(
  transaction: Transaction,
  accountId: AccountId,
  id?: number,
): Promise<string[]> {
  const which = and(eq(appPasswords.accountId, accountId), id === undefined ? undefined : sql`id = ${id}::float8`);
  const revoked = await transaction.orm.delete(appPasswords).where(which).returning();
  await retire(transaction, accountId, "app", revoked);
  return revoked.map(({ name }) => name);
}

/** Remembers passwords that have stopped working, so that a device which goes on sending one is not taken for a guesser. */
async function retire(
  transaction: Transaction,
  accountId: AccountId,
  kind: keyof typeof RETIRED_KEPT,
  old: readonly (Pick<Verifiers, "sha256" | "sha1" | "cramMd5"> & { name: string })[],
): Promise<void> {
  if (old.length === 0) return;
  const { accountId: account, sha256: key } = retiredPasswords;
  await transaction.orm
    .insert(retiredPasswords)
    .values(old.map(({ sha256, sha1, cramMd5, name }) => ({ accountId, sha256, sha1, cramMd5, appPassword: name })))
    .onConflictDoUpdate({ target: [account, key], set: { retiredAt: sql`now()` } });
  await transaction.query(PRUNE_RETIRED, [accountId, kind === "own", RETIRED_KEPT[kind]]);
}

async function ownPassword({ orm }: Transaction, account: AccountId): Promise<Verifiers | undefined> {
  const [row] = await orm.select().from(passwords).where(eq(passwords.accountId, account));
  return row;
}

async function hash(
  transaction: Transaction,
  password: string,
  { iterations, salt }: { iterations: number; salt?: Buffer },
): Promise<Verifiers> {
  const verifiers = await makeVerifiers(password, iterations, salt);
  return (await lockSiteSettings(transaction, "share")).cramMd5 ? verifiers : { ...verifiers, cramMd5: null };
}
