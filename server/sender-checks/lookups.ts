import { meansNoRecords, type Resolve } from "../dns/resolve.ts";
import type { Dns } from "../net/dns.ts";

/** In milliseconds. */
export interface Patience {
  /** For all the look-ups of one check. A message's checks run side by side. */
  check: number;
  /** For the resolver to show that it works at all, and for a look-up before that is doubted. */
  probe: number;
  /** How long the message that starts a probe waits for it, while the resolver is down. */
  recovery: number;
}

export const PATIENCE: Patience = { check: 5000, probe: 2000, recovery: 100 };

/**
 * Bounds the time that a message waits for DNS. While the resolver itself is down, look-ups fail at once. Only a probe
 * for the root's name servers decides that, so no sender can switch the checks off with a domain that does not answer.
 */
export class Lookups {
  readonly #dns: Pick<Dns, "resolve">;
  readonly #patience: Patience;
  readonly #onChange: (isDown: boolean) => void;
  #isDown = false;
  #probing: Promise<void> | null = null;

  constructor(dns: Pick<Dns, "resolve">, patience: Patience, onChange: (isDown: boolean) => void) {
    this.#dns = dns;
    this.#patience = patience;
    this.#onChange = onChange;
  }

  /** Makes a resolver for each check. Its time runs from its first question, since hashing a body can take long. */
  async forMessage(): Promise<() => Resolve> {
    if (this.#isDown && !this.#probing) await within(this.#patience.recovery, this.#probe()).catch(() => {});
    const asked = new Map<string, ReturnType<Resolve>>();
    return () => {
      let deadline: number | undefined;
      return (name, type) => {
        deadline ??= performance.now() + this.#patience.check;
        const question = `${type} ${name.toLowerCase()}`;
        const answer = asked.get(question) ?? this.#ask(name, type, deadline - performance.now());
        asked.set(question, answer);
        return answer;
      };
    };
  }

  async #ask(name: string, type: string, time: number): ReturnType<Resolve> {
    if (this.#isDown || time <= 0) throw timeout();
    const slow = setTimeout(() => void this.#probe(), this.#patience.probe);
    try {
      return await within(time, this.#dns.resolve(name, type));
    } catch (error) {
      if (!meansNoRecords(error)) void this.#probe();
      throw error;
    } finally {
      clearTimeout(slow);
    }
  }

  #probe(): Promise<void> {
    this.#probing ??= within(this.#patience.probe, this.#dns.resolve(".", "NS"))
      .then(() => true, meansNoRecords)
      .then((works) => {
        this.#probing = null;
        if (this.#isDown === works) this.#onChange(!works);
        this.#isDown = !works;
      });
    return this.#probing;
  }
}

function timeout(): Error {
  return Object.assign(new Error("The DNS look-up timed out"), { code: "ETIMEOUT" });
}

function within<Result>(time: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    // An answer that arrived while the process was busy is read before the immediate runs.
    const timer = setTimeout(() => setImmediate(() => reject(timeout())), time);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
