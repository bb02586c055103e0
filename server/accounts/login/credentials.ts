import { and, eq } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { appPasswords, passwords } from "../../../db/schema/accounts.ts";
import { statement } from "../../../db/statement.ts";
import type { Account } from "../api.ts";
import { toAccount } from "../directory.ts";
import { cramVerifier } from "./cram-verifier.ts";
import type { Counters, History } from "./limits.ts";
import type { Verifiers } from "./verifiers.ts";

interface AccountStatus {
  epoch: number;
  disabled: boolean;
  /** Whether the web asks for a code. */
  totp: boolean;
}

export interface StoredPassword extends Verifiers {
  /** Null for the account's own password. */
  appPassword: number | null;
}

export interface Credentials {
  holder: (AccountStatus & { account: Account }) | null;
  /** The account's own first. All have the same salt and count, since SCRAM shows those before it sees a proof. */
  passwords: StoredPassword[];
  history: History;
}

type Joined<Row> = Row | Record<keyof Row, null>;
type AppRow = [id: number, sha256: string, sha1: string, cramMd5: string | null];

const forLogin = statement<Joined<Account & AccountStatus> & Joined<Verifiers> & History & { apps: AppRow[] | null }>(`
  SELECT a.id, a.address, a.administrator, a.epoch, a.disabled,
    EXISTS (SELECT FROM totp_secrets t WHERE t.account_id = a.id AND t.confirmed) AS totp,
    p.salt, p.iterations, p.scram_sha_256 AS sha256, p.scram_sha_1 AS sha1, p.cram_md5 AS "cramMd5",
    (SELECT json_agg(json_build_array(
        x.id, encode(x.scram_sha_256, 'hex'), encode(x.scram_sha_1, 'hex'), encode(x.cram_md5, 'hex')))
      FROM app_passwords x WHERE x.account_id = a.id) AS apps,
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
  const history = { failures: row.failures, seenAt: row.seenAt };
  if (row.id === null) return { holder: null, passwords: [], history };
  const holder = { account: toAccount(row), epoch: row.epoch, disabled: row.disabled, totp: row.totp };
  if (row.salt === null) return { holder, passwords: [], history };

  const { salt, iterations } = row;
  const own = { appPassword: null, salt, iterations, sha256: row.sha256, sha1: row.sha1, cramMd5: row.cramMd5 };
  const apps = (row.apps ?? []).map(([appPassword, sha256, sha1, cramMd5]) => ({
    appPassword,
    salt,
    iterations,
    sha256: Buffer.from(sha256, "hex"),
    sha1: Buffer.from(sha1, "hex"),
    cramMd5: cramMd5 === null ? null : Buffer.from(cramMd5, "hex"),
  }));
  return { holder, passwords: [own, ...apps], history };
}

/** For a password that was set while CRAM-MD5 was off and has just matched `checked`, unless it has changed since. */
export async function addCramVerifier(
  { orm }: Database,
  account: Account,
  checked: StoredPassword,
  password: string,
): Promise<void> {
  const table = checked.appPassword === null ? passwords : appPasswords;
  await orm
    .update(table)
    .set({ cramMd5: cramVerifier(password) })
    .where(and(eq(table.accountId, account.id), eq(table.sha256, checked.sha256)));
}
