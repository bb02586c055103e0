import { and, eq, lte } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import { webSessions } from "../../db/schema/accounts.ts";
import { statement } from "../../db/statement.ts";
import type { Account, WebSession, WebSessions } from "./api.ts";
import { type Clock, DAY } from "./clock.ts";
import { toAccount } from "./directory.ts";
import { reportingOutage } from "./outage.ts";
import { hashToken, newToken } from "./token.ts";

const LIFETIME = 30 * DAY;
const WATCH_INTERVAL = 10_000;

const byToken = statement<Account & { expiresAt: Date }>(`
  SELECT a.id, a.address, a.administrator, s.expires_at AS "expiresAt"
  FROM web_sessions s JOIN accounts a ON a.id = s.account_id
  WHERE s.account_id = $1 AND s.token_hash = $2 AND s.expires_at > $3`);

/** A token starts with its account's id, which is the key that sessions are sharded by. */
function accountIdOf(token: string): number | null {
  const id = Number(/^(\d+)\./.exec(token)?.[1]);
  return id < 2 ** 31 ? id : null;
}

export function createWebSessions(database: Database, clock: Clock): WebSessions {
  const { orm } = database;
  const watchers = new Set<{ token: string; end: () => void }>();

  async function create(account: Account): Promise<WebSession & { token: string }> {
    const token = `${account.id}.${newToken()}`;
    const createdAt = new Date(clock.now());
    const expiresAt = new Date(clock.now() + LIFETIME);
    await orm
      .delete(webSessions)
      .where(and(eq(webSessions.accountId, account.id), lte(webSessions.expiresAt, createdAt)));
    await orm.insert(webSessions).values({ accountId: account.id, tokenHash: hashToken(token), createdAt, expiresAt });
    return { token, account, expiresAt };
  }

  async function find(token: string): Promise<WebSession | null> {
    const accountId = accountIdOf(token);
    if (accountId === null) return null;
    const [row] = await database.query(byToken, [accountId, hashToken(token), new Date(clock.now())]);
    return row ? { account: toAccount(row), expiresAt: row.expiresAt } : null;
  }

  async function revoke(token: string): Promise<void> {
    const accountId = accountIdOf(token);
    if (accountId === null) return;
    await orm
      .delete(webSessions)
      .where(and(eq(webSessions.accountId, accountId), eq(webSessions.tokenHash, hashToken(token))));
    for (const watcher of watchers) if (watcher.token === token) watcher.end();
  }

  function watch(token: string, onEnd: () => void): () => void {
    const watcher = { token, end };
    const stopChecking = clock.every(WATCH_INTERVAL, async () => {
      // An outage signs nobody out: the next check decides.
      if ((await find(token).catch(() => "unknown")) === null) end();
    });
    function stop(): boolean {
      stopChecking();
      return watchers.delete(watcher);
    }
    function end(): void {
      if (stop()) onEnd();
    }
    watchers.add(watcher);
    return stop;
  }

  return {
    create: (account) => reportingOutage(create(account)),
    find: (token) => reportingOutage(find(token)),
    revoke: (token) => reportingOutage(revoke(token)),
    watch,
  };
}
