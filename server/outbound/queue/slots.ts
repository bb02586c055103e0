import { roomForConnections } from "../../net/open-files.ts";
import { LOCAL } from "../checks.ts";

/**
 * The maximum of concurrent attempts. It can be high, because a waiting attempt costs little more than its one socket.
 */
const MAX_ATTEMPTS = 1000;
export const ATTEMPTS_PER_DOMAIN = 5;
const LOCAL_ATTEMPTS = 5;
/** File descriptors that are reserved for the database, DNS and temporary files. */
const OTHER_FILES = 150;
const FEWEST_ATTEMPTS = 20;

/** Returns how many remote attempts may run at once, given the process's limit on open files. */
export function roomForAttempts(openFiles: number): number {
  if (!Number.isFinite(openFiles)) return MAX_ATTEMPTS;
  const room = openFiles - roomForConnections(openFiles) - OTHER_FILES;
  return Math.max(FEWEST_ATTEMPTS, Math.min(MAX_ATTEMPTS, room));
}

/**
 * Limits concurrent attempts. Nine slots in ten are reserved for domains that have no attempt running, so unresponsive
 * domains take about one each, however much mail waits for them. Local delivery has its own slots.
 */
export class Slots {
  readonly #capacity: number;
  readonly #byDomain = new Map<string, number>();
  #remote = 0;
  #local = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Takes a slot, or returns false if the attempt must wait. */
  take(destination: string): boolean {
    if (!this.#hasRoom(destination)) return false;
    this.#count(destination, 1);
    return true;
  }

  release(destination: string): void {
    this.#count(destination, -1);
  }

  /** The destinations that have attempts running and may start no more. */
  busyDestinations(): string[] {
    return [LOCAL, ...this.#byDomain.keys()].filter((destination) => !this.#hasRoom(destination));
  }

  #hasRoom(destination: string): boolean {
    if (destination === LOCAL) return this.#local < LOCAL_ATTEMPTS;
    if (this.#remote >= this.#capacity) return false;
    const running = this.#byDomain.get(destination) ?? 0;
    const beyondFirst = this.#remote - this.#byDomain.size;
    return running === 0 || (running < ATTEMPTS_PER_DOMAIN && beyondFirst < this.#capacity / 10);
  }

  #count(destination: string, change: number): void {
    if (destination === LOCAL) {
      this.#local += change;
      return;
    }
    this.#remote += change;
    const running = (this.#byDomain.get(destination) ?? 0) + change;
    if (running === 0) this.#byDomain.delete(destination);
    else this.#byDomain.set(destination, running);
  }
}
