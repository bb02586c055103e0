import { and, desc, eq, gt, inArray, ne, notInArray, type SQL, sql } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { reportingOutages } from "../../../db/outage.ts";
import { webSessions } from "../../../db/schema/accounts.ts";
import { statement } from "../../../db/statement.ts";
import type { Clock } from "../../async/clock.ts";
import { DAY, MINUTE } from "../../async/time.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { lockAccount } from "../account-row.ts";
import type { Account, ActiveSession, Browser, FoundSession, Login, WebSession, WebSessions } from "../api.ts";
import { recordAudit } from "../audit/record.ts";
import { toAccount } from "../directory.ts";
import { MUST_ENROL } from "../policy/two-step.ts";
import { refuseTeam } from "../teams/memberships.ts";
import { accountIdOf, hashToken, newToken } from "../token.ts";
import { Watches } from "./watches.ts";

const LIFETIME = 30 * DAY;
const SEEN_PRECISION = 5 * MINUTE;
const MAX_SESSIONS = 100;
const MAX_USER_AGENT = 300;

const byToken = statement<Account & { createdAt: Date; expiresAt: Date; seenAt: Date }>(`
  SELECT a.id, a.address, a.administrator, a.created_at AS "createdAt", s.expires_at AS "expiresAt", s.seen_at AS "seenAt"
  FROM web_sessions s JOIN accounts a ON a.id = s.account_id
  WHERE s.account_id = $1 AND s.token_hash = $2 AND s.expires_at > $3 AND ${MUST_ENROL} = $4`);

const IS_USABLE = `NOT EXISTS (SELECT FROM accounts a WHERE a.id = web_sessions.account_id AND ${MUST_ENROL})`;

/** A session's public id is its token's hash, which cannot be used to sign in. */
const nameOf = (tokenHash: Buffer): string => tokenHash.toString("base64url");

export type SessionWatches = Watches<{ id: AccountId; name: string }>;

export function createSessionWatches({ orm }: Database, clock: Clock): SessionWatches {
  return new Watches(clock, async (ids) => {
    const rows = await orm
      .select({ tokenHash: webSessions.tokenHash })
      .from(webSessions)
      .where(
        and(inArray(webSessions.accountId, ids), gt(webSessions.expiresAt, new Date(clock.now())), sql.raw(IS_USABLE)),
      );
    const alive = new Set(rows.map(({ tokenHash }) => nameOf(tokenHash)));
    return ({ name }) => alive.has(name);
  });
}

export function createWebSessions(database: Database, clock: Clock, watches: SessionWatches): WebSessions {
  const { orm } = database;
  const of = (id: AccountId, which: SQL): SQL | undefined => and(eq(webSessions.accountId, id), which);
  const alive = (id: AccountId): SQL | undefined => of(id, gt(webSessions.expiresAt, new Date(clock.now())));

  async function create(account: Account | Login, browser: Browser = {}): Promise<WebSession & { token: string }> {
    const { id } = account;
    const token = `${id}.${newToken()}`;
    const [createdAt, expiresAt] = [new Date(clock.now()), new Date(clock.now() + LIFETIME)];
    const userAgent = (browser.userAgent ?? "").replace(/\p{Cc}/gu, "").slice(0, MAX_USER_AGENT);
    await database.transaction(async (transaction) => {
      const { disabled, epoch } = await lockAccount(transaction, id);
      await refuseTeam(transaction, id, "nobody logs in to it. Open the account of one of its members");
      // The password may have changed since it was checked.
      if (disabled || ("epoch" in account && account.epoch !== epoch)) {
        throw new PosternError("unauthenticated", "The account has just changed. Sign in again.");
      }
      const kept = orm
        .select({ tokenHash: webSessions.tokenHash })
        .from(webSessions)
        .where(alive(id))
        .orderBy(desc(webSessions.seenAt))
        .limit(MAX_SESSIONS - 1);
      await transaction.orm.delete(webSessions).where(of(id, notInArray(webSessions.tokenHash, kept)));
      const times = { createdAt, expiresAt, seenAt: createdAt };
      await transaction.orm
        .insert(webSessions)
        .values({ accountId: id, tokenHash: hashToken(token), address: browser.address ?? "", userAgent, ...times });
    });
    return { token, account: toAccount(account), expiresAt };
  }

  async function find(token: string, kind: "usable" | "enrolling"): Promise<FoundSession | null> {
    const [id, tokenHash, now] = [accountIdOf(token), hashToken(token), new Date(clock.now())];
    if (id === 0) return null;
    const [row] = await database.query(byToken, [id, tokenHash, now, kind === "enrolling"]);
    if (!row) return null;
    if (now.getTime() - row.seenAt.getTime() >= SEEN_PRECISION) {
      await orm
        .update(webSessions)
        .set({ seenAt: now })
        .where(of(id, eq(webSessions.tokenHash, tokenHash)));
    }
    return { account: toAccount(row), accountCreatedAt: row.createdAt, expiresAt: row.expiresAt };
  }

  async function list(id: AccountId, token = ""): Promise<ActiveSession[]> {
    const rows = await orm.select().from(webSessions).where(alive(id)).orderBy(desc(webSessions.seenAt));
    return rows.map(({ tokenHash, address, userAgent, createdAt, seenAt }) => {
      const current = tokenHash.equals(hashToken(token));
      return { id: nameOf(tokenHash), current, address, userAgent, createdAt, seenAt };
    });
  }

  async function end(id: AccountId, which: SQL): Promise<void> {
    await orm.delete(webSessions).where(of(id, which));
    await watches.check(id);
  }

  /**
   * Like `end`, but also writes to the audit log. It is for sessions that are ended from another session or a command.
   */
  async function revoke(id: AccountId, which: SQL): Promise<void> {
    await database.transaction(async (transaction) => {
      const ended = await transaction.orm.delete(webSessions).where(of(id, which)).returning();
      const details = { addresses: ended.map(({ address }) => address) };
      if (ended.length > 0) await recordAudit(transaction, { action: "session.end", target: id, details });
    });
    await watches.check(id);
  }

  return {
    ...reportingOutages({
      create,
      find: (token: string) => find(token, "usable"),
      findEnrolling: (token: string) => find(token, "enrolling"),
      list,
      revoke: (token: string) => end(accountIdOf(token), eq(webSessions.tokenHash, hashToken(token))),
      revokeOthers: (token: string) => revoke(accountIdOf(token), ne(webSessions.tokenHash, hashToken(token))),
      revokeListed: (id: AccountId, name: string) =>
        revoke(id, eq(webSessions.tokenHash, Buffer.from(name, "base64url"))),
    }),
    watch: (token, onEnd) => watches.add({ id: accountIdOf(token), name: nameOf(hashToken(token)) }, onEnd),
  };
}
