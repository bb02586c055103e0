import { desc, eq } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Database } from "../../../db/database.ts";
import { recentLogins } from "../../../db/schema/accounts.ts";
import { statement } from "../../../db/statement.ts";
import type { Clock } from "../../async/clock.ts";
import { MINUTE } from "../../async/time.ts";
import type { AccountId } from "../../store/types.ts";
import type { Login, Origin } from "../api.ts";
import type { RecentLogin } from "../security/api.ts";

const KEPT = 100;
/** Mail clients log in over and over, so a repeat is written no more often than this. */
const PRECISION = 5 * MINUTE;

const record = statement(`
  WITH used AS (UPDATE app_passwords SET last_used_at = $5 WHERE account_id = $1 AND id = $4 RETURNING name)
  INSERT INTO recent_logins (account_id, protocol, address, app_password, at)
  SELECT id, $2, $3, coalesce((SELECT name FROM used), ''), $5 FROM accounts WHERE id = $1
  ON CONFLICT (account_id, protocol, address, app_password) DO UPDATE SET at = $5`);

const prune = statement(`
  DELETE FROM recent_logins WHERE account_id = $1 AND (protocol, address, app_password) IN (
    SELECT protocol, address, app_password FROM recent_logins WHERE account_id = $1 ORDER BY at DESC OFFSET ${KEPT})`);

export class RecentLogins {
  readonly #database: Database;
  readonly #clock: Clock;
  readonly #writtenAt = new LRUCache<string, number>({ max: 20_000 });

  constructor(database: Database, clock: Clock) {
    this.#database = database;
    this.#clock = clock;
  }

  async record({ id, appPassword }: Login, { protocol, address }: Origin): Promise<void> {
    const key = `${id} ${protocol} ${address} ${appPassword}`;
    const now = this.#clock.now();
    if (now - (this.#writtenAt.get(key) ?? 0) < PRECISION) return;
    this.#writtenAt.set(key, now);
    await this.#database.query(record, [id, protocol, address, appPassword, new Date(now)]);
    await this.#database.query(prune, [id]);
  }
}

export async function listRecentLogins({ orm }: Database, account: AccountId): Promise<RecentLogin[]> {
  const rows = await orm
    .select()
    .from(recentLogins)
    .where(eq(recentLogins.accountId, account))
    .orderBy(desc(recentLogins.at));
  return rows.map(({ protocol, address, appPassword, at }) => ({
    protocol,
    address,
    appPassword: appPassword || null,
    at,
  }));
}
