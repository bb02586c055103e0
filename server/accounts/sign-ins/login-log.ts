import { createHmac, randomBytes } from "node:crypto";
import ipaddr from "ipaddr.js";
import { LRUCache } from "lru-cache";
import { HOUR } from "../../async/time.ts";
import type { Logger } from "../../logging/logger.ts";
import type { Origin } from "../api.ts";
import type { LoginCounts } from "./api.ts";
import { type Failure, isGuess } from "./failed-logins.ts";

export interface Attempt {
  /** The name as it was given, or the address that it stands for. */
  name: string;
  /** The user name to log. Undefined if it might be a password that was typed into the wrong field. */
  user: string | undefined;
  /** Undefined for a mechanism in which the client does not send it. */
  password: string | undefined;
}

/**
 * Writes a log line for each failed login and each lock-out, and counts them.
 *
 * deploy/fail2ban/filter.d/postern.conf reads these lines. It relies on `event`, `ip` and `guess` coming first and in
 * that order, ahead of anything that a client can choose.
 */
export class LoginLog {
  readonly counts: LoginCounts = { failed: 0, lockouts: 0 };
  readonly #log: Logger | undefined;
  readonly #key = randomBytes(32);
  readonly #wrongPasswords = new LRUCache<string, true>({ max: 20_000, ttl: HOUR, updateAgeOnGet: true });

  constructor(log: Logger | undefined) {
    this.#log = log;
  }

  failed({ reason, origin }: Failure, attempt: Attempt): void {
    this.counts.failed++;
    const guess = isGuess(reason) && (reason === "wrong-code" || !this.#isRepeat(attempt, origin));
    const { protocol } = origin;
    this.#log?.warn(
      { event: "login-failed", ip: ipOf(origin), guess, reason, protocol, user: attempt.user },
      "Login failed",
    );
  }

  lockedOut(scope: string, origin: Origin, { user }: Attempt): void {
    this.counts.lockouts++;
    this.#log?.warn({ event: "lockout", ip: ipOf(origin), scope, protocol: origin.protocol, user }, "Locked out");
  }

  /**
   * Whether this client has sent the same wrong password before. A former employee's phone does so for ever, and that
   * must not get the office's address banned.
   */
  #isRepeat({ name, password }: Attempt, { protocol, address }: Origin): boolean {
    if (password === undefined) return false;
    const attempt = JSON.stringify([name, password, protocol, address]);
    const key = createHmac("sha256", this.#key).update(attempt).digest("base64");
    if (this.#wrongPasswords.get(key)) return true;
    this.#wrongPasswords.set(key, true);
    return false;
  }
}

/** Returns the IP address as a firewall expects it: IPv4 without "::ffff:", and IPv6 without a zone. */
function ipOf({ address }: Origin): string {
  const bare = address.replace(/%.*/s, "");
  return ipaddr.isValid(bare) ? ipaddr.process(bare).toString() : "";
}
