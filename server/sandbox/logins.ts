import { eq } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import { accounts } from "../../db/schema/accounts.ts";
import { sandboxLogins } from "../../db/schema/sandbox.ts";
import type { AccountId } from "../store/types.ts";

const LOGIN = /^[^\p{Cc}\p{Cs}]{1,254}$/u;

export function isLogin(name: string): boolean {
  return LOGIN.test(name.trim());
}

/** The address of the account that was given this name to log in with. */
export async function addressOfLogin({ orm }: Database, name: string): Promise<string | null> {
  if (!isLogin(name)) return null;
  const [row] = await orm
    .select({ address: accounts.address })
    .from(sandboxLogins)
    .innerJoin(accounts, eq(accounts.id, sandboxLogins.accountId))
    .where(eq(sandboxLogins.folded, fold(name)));
  return row?.address ?? null;
}

/** Does nothing if the name is taken, or the account has one. */
export async function addLogin({ orm }: Database, accountId: AccountId, name: string): Promise<void> {
  await orm
    .insert(sandboxLogins)
    .values({ accountId, login: name.trim(), folded: fold(name) })
    .onConflictDoNothing();
}

function fold(name: string): string {
  return name.trim().toLowerCase();
}
