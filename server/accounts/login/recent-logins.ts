import { desc, eq } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Database } from "../../../db/database.ts";
import { recentLogins } from "../../../db/schema/accounts.ts";
import { loginClients } from "../../../db/schema/sign-ins.ts";
import { statement } from "../../../db/statement.ts";
import type { Clock } from "../../async/clock.ts";
import { MINUTE } from "../../async/time.ts";
import type { AccountId } from "../../store/types.ts";
import type { Login, Origin } from "../api.ts";
import type { RecentLogin } from "../security/api.ts";
import { clientName } from "../sign-ins/client-name.ts";

const KEPT = 100;
/**
 * The maximum number of client names for one protocol, address and password. A household has several phones behind one
 * address.
 */
const MAX_CLIENTS = 5;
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

const recordClient = statement(`
  INSERT INTO login_clients (account_id, protocol, address, app_password, client, at)
  SELECT id, $2, $3, coalesce((SELECT name FROM app_passwords WHERE account_id = $1 AND id = $4), ''), $5, $6
  FROM accounts WHERE id = $1
  ON CONFLICT (account_id, protocol, address, app_password, client) DO UPDATE SET at = $6`);

const pruneClients = statement(`
  DELETE FROM login_clients WHERE account_id = $1 AND (protocol, address, app_password, client) IN (
    SELECT protocol, address, app_password, client FROM login_clients WHERE account_id = $1
    ORDER BY at DESC OFFSET ${KEPT})`);

export class RecentLogins {
  readonly #database: Database;
  readonly #clock: Clock;
  readonly #written = new LRUCache<string, { at: number; clients: Set<string> }>({ max: 20_000 });

  constructor(database: Database, clock: Clock) {
    this.#database = database;
    this.#clock = clock;
  }

  async record({ id, appPassword }: Login, origin: Origin): Promise<void> {
    const { protocol, address } = origin;
    const key = `${id} ${protocol} ${address} ${appPassword}`;
    const now = this.#clock.now();
    let written = this.#written.get(key);
    if (!written || now - written.at >= PRECISION) {
      written = { at: now, clients: new Set() };
      this.#written.set(key, written);
      await this.#database.query(record, [id, protocol, address, appPassword, new Date(now)]);
      await this.#database.query(prune, [id]);
    }

    const client = clientName(origin);
    if (client === "" || written.clients.has(client) || written.clients.size >= MAX_CLIENTS) return;
    written.clients.add(client);
    await this.#database.query(recordClient, [id, protocol, address, appPassword, client, new Date(now)]);
    await this.#database.query(pruneClients, [id]);
  }
}

export async function listRecentLogins({ orm }: Database, account: AccountId): Promise<RecentLogin[]> {
  const [logins, clients] = await Promise.all([
    orm.select().from(recentLogins).where(eq(recentLogins.accountId, account)).orderBy(desc(recentLogins.at)),
    orm.select().from(loginClients).where(eq(loginClients.accountId, account)).orderBy(desc(loginClients.at)),
  ]);
  return logins.map(({ protocol, address, appPassword, at }) => ({
    protocol,
    address,
    appPassword: appPassword || null,
    clients: clients
      .filter((each) => each.protocol === protocol && each.address === address && each.appPassword === appPassword)
      .slice(0, MAX_CLIENTS)
      .map(({ client }) => client),
    at,
  }));
}
