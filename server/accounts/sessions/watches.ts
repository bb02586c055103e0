import type { Clock } from "../../async/clock.ts";
import type { AccountId } from "../../store/types.ts";

const INTERVAL = 5000;

/**
 * Reads the current state of these accounts, and returns a predicate that tells whether one of their sessions may
 * continue.
 */
type Survey<Session> = (accounts: AccountId[]) => Promise<(session: Session) => boolean>;

/** Tells open sessions when they have ended. It polls for all in one query, which also works through PgBouncer. */
export class Watches<Session extends { id: AccountId }> {
  readonly #clock: Clock;
  readonly #survey: Survey<Session>;
  readonly #watches = new Set<{ session: Session; onEnd: () => void }>();
  #stopPolling: (() => void) | undefined;
  #polling = false;

  constructor(clock: Clock, survey: Survey<Session>) {
    this.#clock = clock;
    this.#survey = survey;
  }

  add(session: Session, onEnd: () => void): () => void {
    const watch = { session, onEnd };
    this.#watches.add(watch);
    this.#stopPolling ??= this.#clock.every(INTERVAL, () => this.#poll());
    return () => void this.#watches.delete(watch);
  }

  /** Checks one account's sessions, or all, at once. A database outage signs nobody out: the next poll decides. */
  async check(account?: AccountId): Promise<void> {
    const due = [...this.#watches].filter(({ session }) => account === undefined || session.id === account);
    if (due.length === 0) return;
    const goesOn = await this.#survey([...new Set(due.map(({ session }) => session.id))]).catch(() => () => true);
    for (const watch of due) if (!goesOn(watch.session) && this.#watches.delete(watch)) watch.onEnd();
  }

  async #poll(): Promise<void> {
    if (this.#polling) return;
    this.#polling = true;
    try {
      await this.check();
    } finally {
      this.#polling = false;
    }
    if (this.#watches.size > 0) return;
    this.#stopPolling?.();
    this.#stopPolling = undefined;
  }
}
