import { createHash } from "node:crypto";
import type { Database } from "../../../db/database.ts";
import { statement } from "../../../db/statement.ts";
import { networkOf } from "../../address/networks.ts";
import type { Clock } from "../../async/clock.ts";
import { DAY, MINUTE } from "../../async/time.ts";
import type { AccountId } from "../../store/types.ts";

/**
 * How many failures within `WINDOW` cause a lock-out: from one network, for one user name, and for one name from one
 * network.
 */
export const LIMITS = { network: 30, name: 10, pair: 10 } as const;
/** The window starts at the first failure, and starts again at the failure that causes a lock-out. */
export const WINDOW = 15 * MINUTE;
const KNOWN_FOR = 90 * DAY;
const FIRST_DELAY = 100;
const LONGEST_DELAY = 3000;

export type LimitScope = keyof typeof LIMITS;
const SCOPES: readonly LimitScope[] = ["network", "name", "pair"];

/** The counters that one login attempt falls under. */
export interface Counters {
  network: string;
  keys: Record<LimitScope, string>;
}

/** The failure counts and the last login, as they were before this attempt. */
export interface History {
  /** The count of each counter, by its key in `Counters`. */
  failures: Record<string, number> | null;
  /** When the account last logged in from this network. */
  seenAt: Date | null;
}

export interface LimitState {
  /** The highest count among the attempt's counters. */
  failures: number;
  /** Whether a refused client is told that it is locked out. This never depends on whether the account exists. */
  locked: boolean;
  /**
   * Whether the right password is accepted. On a network that the account has logged in from, failures elsewhere do not
   * count.
   */
  mayTry: boolean;
}

// Rows are locked in the order of `SCOPES` by everyone, and the sweep waits for none, so nothing here can deadlock.
const countFailure = statement<{ key: string; count: number }>(`
  INSERT INTO login_failures AS f (key, count, expires_at)
  SELECT key, 1, $4 FROM unnest($1::text[]) AS key
  ON CONFLICT (key) DO UPDATE SET
    count = CASE WHEN f.expires_at <= $3 THEN 1 ELSE f.count + 1 END,
    expires_at = CASE
      WHEN f.expires_at <= $3 OR f.count + 1 = ($2::int[])[array_position($1, f.key)] THEN $4
      ELSE f.expires_at END
  RETURNING key, count`);

const sweepFailures = statement(`
  DELETE FROM login_failures
  WHERE key IN (SELECT key FROM login_failures WHERE expires_at <= $1 LIMIT 100 FOR UPDATE SKIP LOCKED)`);

const rememberNetwork = statement(`
  INSERT INTO known_networks (account_id, network, seen_at) VALUES ($1, $2, $3)
  ON CONFLICT (account_id, network) DO UPDATE SET seen_at = $3`);

const forgetNetworks = statement("DELETE FROM known_networks WHERE account_id = $1 AND seen_at <= $2");

/**
 * Returns the counters for an attempt. The user name is hashed, because people type their password into the wrong
 * field.
 */
export function countersFor(name: string, address: string): Counters {
  const network = networkOf(address);
  const hash = createHash("sha256").update(name).digest("base64url");
  return { network, keys: { network: `network ${network}`, name: `name ${hash}`, pair: `pair ${hash} ${network}` } };
}

/** How long a failed login waits for its answer, when `failures` came before it. */
export function delayAfter(failures: number): number {
  return Math.min(FIRST_DELAY * 2 ** failures, LONGEST_DELAY);
}

/** Counts failed logins in Postgres, where every node sees them. */
export class LoginLimits {
  readonly #database: Database;
  readonly #clock: Clock;

  constructor(database: Database, clock: Clock) {
    this.#database = database;
    this.#clock = clock;
  }

  stateOf({ keys }: Counters, { failures, seenAt }: History): LimitState {
    const count = (scope: LimitScope): number => failures?.[keys[scope]] ?? 0;
    const isFull = (scope: LimitScope): boolean => count(scope) >= LIMITS[scope];
    const locked = SCOPES.some(isFull);
    const known = this.#age(seenAt) < KNOWN_FOR;
    return { failures: Math.max(...SCOPES.map(count)), locked, mayTry: known ? !isFull("pair") : !locked };
  }

  /** Counts a failure. Returns the counters that have just reached their limit, each of which starts a lock-out. */
  async recordFailure({ keys }: Counters): Promise<LimitScope[]> {
    const now = this.#clock.now();
    const counted = await this.#database.query(countFailure, [
      SCOPES.map((scope) => keys[scope]),
      SCOPES.map((scope) => LIMITS[scope]),
      new Date(now),
      new Date(now + WINDOW),
    ]);
    await this.#database.query(sweepFailures, [new Date(now)]);
    return SCOPES.filter((scope) => counted.some(({ key, count }) => key === keys[scope] && count === LIMITS[scope]));
  }

  /**
   * Remembers the network as known to the account, writing at most once a day. It resets no counter, or each of the
   * owner's logins would give an attacker fresh guesses.
   */
  async recordSuccess(account: AccountId, { network }: Counters, { seenAt }: History): Promise<void> {
    if (this.#age(seenAt) < DAY) return;
    const now = this.#clock.now();
    await this.#database.query(rememberNetwork, [account, network, new Date(now)]);
    await this.#database.query(forgetNetworks, [account, new Date(now - KNOWN_FOR)]);
  }

  #age(seenAt: Date | null): number {
    return seenAt ? this.#clock.now() - seenAt.getTime() : Number.POSITIVE_INFINITY;
  }
}
