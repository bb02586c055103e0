import type { Database } from "../../db/database.ts";
import { sandboxLogins } from "../../db/schema/sandbox.ts";
import { statement } from "../../db/statement.ts";
import type { AccountId } from "../store/types.ts";

const LOGIN = /^[^\p{Cc}\p{Cs}]{1,254}$/u;
const ADDRESS = statement<{ address: string }>(
  "SELECT address FROM sandbox_logins JOIN accounts ON id = account_id WHERE folded = $1",
);

export function isLogin(name: string): boolean {
  return LOGIN.test(name.trim());
}

/** Returns the address of the account with this login name, or null if there is none. */
export async function addressOfLogin(database: Database, name: string): Promise<string | null> {
  if (!isLogin(name)) return null;
  const [row] = await database.query(ADDRESS, [fold(name)]);
  return row?.address ?? null;
}

/** Gives an account a login name. Does nothing if the name is taken, or the account already has one. */
export async function addLogin({ orm }: Database, accountId: AccountId, name: string): Promise<void> {
  await orm
    .insert(sandboxLogins)
    .values({ accountId, login: name.trim(), folded: fold(name) })
    .onConflictDoNothing();
}

function fold(name: string): string {
  return name.trim().toLowerCase();
}
