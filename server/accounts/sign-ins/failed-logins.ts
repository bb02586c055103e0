import { desc, eq } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Database } from "../../../db/database.ts";
import { failedLogins } from "../../../db/schema/sign-ins.ts";
import { statement } from "../../../db/statement.ts";
import type { Clock } from "../../async/clock.ts";
import { MINUTE } from "../../async/time.ts";
import type { AccountId } from "../../store/types.ts";
import type { Origin } from "../api.ts";
import type { FailedLogin, FailureReason } from "./api.ts";
import { clientName } from "./client-name.ts";

/**
 * How many rows are kept for each reason, so that a flood of guesses cannot push out the one attempt that had the right
 * password.
 */
const KEPT = 20;
const PRECISION = MINUTE;

const RECORD = statement(`
  INSERT INTO failed_logins AS f (account_id, reason, protocol, address, app_password, client, count, at)
  SELECT id, $2, $3, $4, $5, $6, $7, $8 FROM accounts WHERE id = $1
  ON CONFLICT (account_id, reason, protocol, address, app_password)
  DO UPDATE SET count = least(f.count + $7, 1000000000), client = $6, at = $8`);

const PRUNE = statement(`
  DELETE FROM failed_logins WHERE account_id = $1 AND reason = $2 AND (protocol, address, app_password) IN (
    SELECT protocol, address, app_password FROM failed_logins WHERE account_id = $1 AND reason = $2
    ORDER BY at DESC OFFSET ${KEPT})`);

/**
 * Records each account's failed logins. Every guess is written, since lock-outs limit their number. Nothing limits the
 * other failures, so repeats are written once a minute, with a count.
 */
export class FailedLogins {
  readonly #database: Database;
  readonly #clock: Clock;
  readonly #repeats = new LRUCache<string, { writtenAt: number; unwritten: number }>({ max: 20_000 });

  constructor(database: Database, clock: Clock) {
    this.#database = database;
    this.#clock = clock;
  }

  async record(account: AccountId, failure: Failure): Promise<void> {
    const { reason, appPassword = "", origin } = failure;
    const count = isGuess(reason) ? 1 : this.#countToWrite(account, failure);
    if (count === 0) return;
    const row = [origin.protocol, origin.address, appPassword, clientName(origin), count, new Date(this.#clock.now())];
    await this.#database.query(RECORD, [account, reason, ...row]);
    await this.#database.query(PRUNE, [account, reason]);
  }

  #countToWrite(account: AccountId, { reason, appPassword, origin }: Failure): number {
    // Anyone can try a locked account, from any number of addresses, so those attempts are only sampled.
    const isSampled = reason === "locked";
    const key = JSON.stringify(isSampled ? [account] : [account, reason, appPassword, origin.protocol, origin.address]);
    const [earlier, now] = [this.#repeats.get(key), this.#clock.now()];
    if (earlier && now - earlier.writtenAt < PRECISION) {
      if (!isSampled) earlier.unwritten++;
      return 0;
    }
    this.#repeats.set(key, { writtenAt: now, unwritten: 0 });
    return 1 + (earlier?.unwritten ?? 0);
  }
}

export async function listFailedLogins({ orm }: Database, account: AccountId): Promise<FailedLogin[]> {
  const rows = await orm
    .select()
    .from(failedLogins)
    .where(eq(failedLogins.accountId, account))
    .orderBy(desc(failedLogins.at));
  return rows.map(({ accountId: _, reason, appPassword, ...row }) => ({
    ...row,
    reason: reason as FailureReason,
    appPassword: appPassword || null,
  }));
}

/** One failed login. */
export interface Failure {
  reason: FailureReason;
  origin: Origin;
  /** The name of the revoked app password that was tried. */
  appPassword?: string;
}

/** Whether a failure counts towards a lock-out. */
export function isGuess(reason: FailureReason): boolean {
  return reason === "wrong-password" || reason === "wrong-code" || reason === "no-account";
}
