import { meansNoRecords, type Resolve } from "../dns/resolve.ts";
import type { Dns } from "../net/dns.ts";

/** The timeouts for DNS look-ups, in milliseconds. */
export interface LookupTimeouts {
  /** The total for all the look-ups of one check, such as SPF. A message's checks run in parallel. */
  check: number;
  /** How long a look-up may take before the resolver is probed, and how long the probe itself may take. */
  probe: number;
  /** While the resolver is down, how long a message waits for the probe that it starts. */
  recovery: number;
}

export const LOOKUP_TIMEOUTS: LookupTimeouts = { check: 5000, probe: 2000, recovery: 100 };

/**
 * Limits the time that a message waits for DNS. While the resolver is down, look-ups fail at once. It counts as down
 * only if a probe for the root name servers fails, so a sender cannot switch the checks off by using a domain that does
 * not answer.
 */
export class Lookups {
  readonly #dns: Pick<Dns, "resolve">;
  readonly #timeouts: LookupTimeouts;
  readonly #onChange: (isDown: boolean) => void;
  #isDown = false;
  #probing: Promise<void> | null = null;

  constructor(dns: Pick<Dns, "resolve">, timeouts: LookupTimeouts, onChange: (isDown: boolean) => void) {
    this.#dns = dns;
    this.#timeouts = timeouts;
    this.#onChange = onChange;
  }

  /**
   * Returns a factory that makes one resolver for each check of a message. The resolvers share a cache of answers. Each
   * one's timeout starts at its first query, because hashing a body beforehand can take a long time.
   */
  async forMessage(): Promise<() => Resolve> {
    if (this.#isDown && !this.#probing) await withTimeout(this.#timeouts.recovery, this.#probe()).catch(() => {});
    const cache = new Map<string, ReturnType<Resolve>>();
    return () => {
      let deadline: number | undefined;
      return (name, type) => {
        deadline ??= performance.now() + this.#timeouts.check;
        const cacheKey = `${type} ${name.toLowerCase()}`;
        const answer = cache.get(cacheKey) ?? this.#ask(name, type, deadline - performance.now());
        cache.set(cacheKey, answer);
        return answer;
      };
    };
  }

  async #ask(name: string, type: string, time: number): ReturnType<Resolve> {
    if (this.#isDown || time <= 0) throw timeoutError();
    const slow = setTimeout(() => void this.#probe(), this.#timeouts.probe);
    try {
      return await withTimeout(time, this.#dns.resolve(name, type));
    } catch (error) {
      if (!meansNoRecords(error)) void this.#probe();
      throw error;
    } finally {
      clearTimeout(slow);
    }
  }

  #probe(): Promise<void> {
    this.#probing ??= withTimeout(this.#timeouts.probe, this.#dns.resolve(".", "NS"))
      .then(() => true, meansNoRecords)
      .then((works) => {
        this.#probing = null;
        if (this.#isDown === works) this.#onChange(!works);
        this.#isDown = !works;
      });
    return this.#probing;
  }
}

function timeoutError(): Error {
  return Object.assign(new Error("The DNS look-up timed out"), { code: "ETIMEOUT" });
}

function withTimeout<Result>(time: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    // The rejection is deferred with setImmediate, so that an answer that arrived while the process was busy is read
    // first.
    const timer = setTimeout(() => setImmediate(() => reject(timeoutError())), time);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
