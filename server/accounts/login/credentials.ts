import { and, eq } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { appPasswords, passwords } from "../../../db/schema/accounts.ts";
import { statement } from "../../../db/statement.ts";
import type { Account } from "../api.ts";
import { toAccount } from "../directory.ts";
import { APP_PASSWORDS_ONLY, HAS_TOTP } from "../policy/two-step.ts";
import { cramVerifier } from "./cram-verifier.ts";
import type { Counters, History } from "./limits.ts";
import type { Verifiers } from "./verifiers.ts";

interface AccountStatus {
  epoch: number;
  disabled: boolean;
  /** Whether the web asks for a code. */
  totp: boolean;
  /** Whether the site refuses the account's own password from mail clients, with or without TOTP. */
  appPasswordsOnly: boolean;
  /** The token in `disconnections` for the client's address. */
  disconnection: string | null;
}

export interface StoredPassword extends Verifiers {
  /** Null for the account's own password. */
  appPassword: number | null;
}

export interface RetiredPassword extends Verifiers {
  /** Empty for the account's own password. */
  appPasswordName: string;
}

export interface Credentials {
  holder: (AccountStatus & { account: Account }) | null;
  /**
   * The account's own password, then its app passwords. All share one salt and iteration count, since SCRAM sends those
   * before it sees a proof.
   */
  passwords: StoredPassword[];
  /** Passwords that were replaced or revoked. They have the same salt and iteration count as `passwords`. */
  retired: RetiredPassword[];
  history: History;
}

type Joined<Row> = Row | Record<keyof Row, null>;
type HexRow<Key> = [key: Key, sha256: string, sha1: string, cramMd5: string | null];
type OtherPasswords = { apps: HexRow<number>[] | null; retired: HexRow<string>[] | null };

const HEX_VERIFIERS = "encode(x.scram_sha_256, 'hex'), encode(x.scram_sha_1, 'hex'), encode(x.cram_md5, 'hex')";

const forLogin = statement<Joined<Account & AccountStatus> & Joined<Verifiers> & History & OtherPasswords>(`
  SELECT a.id, a.address, a.administrator, a.epoch, a.disabled,
    ${HAS_TOTP} AS totp, ${APP_PASSWORDS_ONLY} AS "appPasswordsOnly",
    (SELECT token FROM disconnections d WHERE d.account_id = a.id AND d.address = $5) AS disconnection,
    p.salt, p.iterations, p.scram_sha_256 AS sha256, p.scram_sha_1 AS sha1, p.cram_md5 AS "cramMd5",
    (SELECT json_agg(json_build_array(x.id, ${HEX_VERIFIERS})) FROM app_passwords x WHERE x.account_id = a.id) AS apps,
    (SELECT json_agg(json_build_array(x.app_password, ${HEX_VERIFIERS}))
      FROM retired_passwords x WHERE x.account_id = a.id) AS retired,
    k.seen_at AS "seenAt",
    (SELECT json_object_agg(key, count) FROM login_failures WHERE key = ANY($3) AND expires_at > $4) AS failures
  FROM (SELECT) AS always
  LEFT JOIN accounts a ON a.address = $1 AND NOT EXISTS (SELECT FROM teams WHERE account_id = a.id)
  LEFT JOIN passwords p ON p.account_id = a.id
  LEFT JOIN known_networks k ON k.account_id = a.id AND k.network = $2`);

/** Reads all that a login needs. It takes one query whether or not the account exists, so that timing does not tell. */
export async function readCredentials(
  database: Database,
  address: string | null,
  { network, keys }: Counters,
  clientAddress: string,
  now: number,
): Promise<Credentials> {
  const [row] = await database.query(forLogin, [address, network, Object.values(keys), new Date(now), clientAddress]);
  if (!row) throw new Error("The login query returned no row");
  const history = { failures: row.failures, seenAt: row.seenAt };
  if (row.id === null) return { holder: null, passwords: [], retired: [], history };
  const { epoch, disabled, totp, appPasswordsOnly, disconnection } = row;
  const holder = { account: toAccount(row), epoch, disabled, totp, appPasswordsOnly, disconnection };
  if (row.salt === null) return { holder, passwords: [], retired: [], history };

  const { salt, iterations } = row;
  const own = { appPassword: null, salt, iterations, sha256: row.sha256, sha1: row.sha1, cramMd5: row.cramMd5 };
  const decode = ([, sha256, sha1, cramMd5]: HexRow<unknown>): Verifiers => ({
    salt,
    iterations,
    sha256: Buffer.from(sha256, "hex"),
    sha1: Buffer.from(sha1, "hex"),
    cramMd5: cramMd5 === null ? null : Buffer.from(cramMd5, "hex"),
  });
  const apps = (row.apps ?? []).map((each) => ({ appPassword: each[0], ...decode(each) }));
  const retired = (row.retired ?? []).map((each) => ({ appPasswordName: each[0], ...decode(each) }));
  return { holder, passwords: [own, ...apps], retired, history };
}

/**
 * Stores the CRAM-MD5 verifier of a password that was set while CRAM-MD5 was off and has just matched `checked`. Does
 * nothing if the password has changed since.
 */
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
