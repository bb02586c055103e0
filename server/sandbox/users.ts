import { asc, eq } from "drizzle-orm";
import { accounts as accountRows, passwords } from "../../db/schema/accounts.ts";
import { sandboxLogins } from "../../db/schema/sandbox.ts";
import type { Account } from "../accounts/api.ts";
import { isPosternError, PosternError } from "../base/errors.ts";
import type { PresetUser } from "../settings/sandbox.ts";
import type { AccountId } from "../store/types.ts";
import { addLogin, addressOfLogin, isLogin } from "./logins.ts";
import type { SandboxParts } from "./parts.ts";

export interface SandboxUser {
  id: AccountId;
  /** The address, unless the account was given another name. */
  login: string;
  email: string;
}

/** In order of address. */
export async function listUsers({ database }: SandboxParts): Promise<SandboxUser[]> {
  const rows = await database.orm
    .select({ id: accountRows.id, email: accountRows.address, login: sandboxLogins.login })
    .from(accountRows)
    .leftJoin(sandboxLogins, eq(sandboxLogins.accountId, accountRows.id))
    .orderBy(asc(accountRows.address));
  return rows.map(({ id, email, login }) => ({ id: id as AccountId, login: login ?? email, email }));
}

/** Whether every login would succeed just now, whatever its password. */
export async function acceptsAnyPassword({ database, settings }: SandboxParts): Promise<boolean> {
  if (settings.sandboxAuth !== "mixed") return settings.sandboxAuth === "disabled";
  return (await database.orm.$count(passwords)) === 0;
}

/** Finds an account by its login name or its address. */
export async function findUser({ database, accounts }: SandboxParts, name: string): Promise<Account | null> {
  return accounts.find((await addressOfLogin(database, name)) ?? name);
}

/** Throws `already-exists` if the address or the login is taken. */
export async function createUser(parts: SandboxParts, user: PresetUser): Promise<SandboxUser> {
  const { database, accounts } = parts;
  const { login } = user;
  if (login !== undefined) {
    if (!isLogin(login)) throw new PosternError("invalid", "A login is 1 to 254 characters on one line.");
    // A login without "@" may shadow the account of that name in the first domain, which can still use its full
    // address.
    const taken = (await addressOfLogin(database, login)) ?? (login.includes("@") && (await accounts.find(login)));
    if (taken) throw new PosternError("already-exists", `There is already a user with the login ${login}.`);
  }
  const account = await accounts.create({ address: fullAddress(parts, user.address), password: user.password });
  if (login !== undefined) await addLogin(database, account.id, login);
  return { id: account.id, login: login?.trim() ?? account.address, email: account.address };
}

/**
 * Creates a preset user, or sets the password of an existing one. If several have the same login, the first gets it.
 */
export async function presetUser(parts: SandboxParts, { address, password, login }: PresetUser): Promise<void> {
  const { database, accounts } = parts;
  const { id } = await createUser(parts, { address, password }).catch(async (error: unknown) => {
    if (!isPosternError(error, "already-exists")) throw error;
    await accounts.administration.users.resetPassword(address, password);
    return accounts.administration.users.get(address);
  });
  if (login !== undefined) await addLogin(database, id, login);
}

/** Deletes an account and ends its sessions. Unlike a real server, a sandbox may lose its last administrator. */
export async function deleteUser({ database, accounts }: SandboxParts, address: string): Promise<void> {
  await database.orm.update(accountRows).set({ administrator: false }).where(eq(accountRows.address, address));
  await accounts.administration.users.delete(address);
}

function fullAddress({ settings }: SandboxParts, address: string): string {
  return address.includes("@") ? address : `${address}@${settings.domain}`;
}
