import { and, eq } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import { passwords } from "../../db/schema/accounts.ts";
import { statement } from "../../db/statement.ts";
import type { Account } from "./api.ts";
import { cramVerifier } from "./cram-verifier.ts";
import { toAccount } from "./directory.ts";
import type { Counters, History } from "./login-limits.ts";
import type { Verifiers } from "./verifiers.ts";

export interface Credentials {
  account: Account | null;
  verifiers: Verifiers | null;
  history: History;
}

type Joined<Row> = Row | Record<keyof Row, null>;

const forLogin = statement<Joined<Account> & Joined<Verifiers> & History>(`
  SELECT a.id, a.address, a.administrator,
    p.salt, p.iterations, p.scram_sha_256 AS sha256, p.scram_sha_1 AS sha1, p.cram_md5 AS "cramMd5",
    k.seen_at AS "seenAt",
    (SELECT json_object_agg(key, count) FROM login_failures WHERE key = ANY($3) AND expires_at > $4) AS failures
  FROM (SELECT) AS always
  LEFT JOIN accounts a ON a.address = $1
  LEFT JOIN passwords p ON p.account_id = a.id
  LEFT JOIN known_networks k ON k.account_id = a.id AND k.network = $2`);

/** All that a login needs, in one query whether or not the account exists. */
export async function readCredentials(
  database: Database,
  address: string | null,
  { network, keys }: Counters,
  now: number,
): Promise<Credentials> {
  const [row] = await database.query(forLogin, [address, network, Object.values(keys), new Date(now)]);
  if (!row) throw new Error("The login query returned no row");
  return {
    account: row.id === null ? null : toAccount(row),
    verifiers:
      row.salt === null
        ? null
        : { salt: row.salt, iterations: row.iterations, sha256: row.sha256, sha1: row.sha1, cramMd5: row.cramMd5 },
    history: { failures: row.failures, seenAt: row.seenAt },
  };
}

/** For a password that was set while CRAM-MD5 was off and has just matched `checked`, unless it has changed since. */
export async function addCramVerifier(
  { orm }: Database,
  account: Account,
  checked: Verifiers,
  password: string,
): Promise<void> {
  await orm
    .update(passwords)
    .set({ cramMd5: cramVerifier(password) })
    .where(and(eq(passwords.accountId, account.id), eq(passwords.sha256, checked.sha256)));
}
