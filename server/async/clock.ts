import { setTimeout } from "node:timers/promises";

/** Time in milliseconds, passed in so that tests need not wait. */
export interface Clock {
  now(): number;
  sleep(duration: number): Promise<void>;
  /** Calls `tick` again and again until the returned function is called. It keeps no process alive. */
  every(interval: number, tick: () => Promise<void>): () => void;
}

export const systemClock: Clock = {
  now: Date.now,
  sleep: (duration) => setTimeout(duration),
  every(interval, tick) {
    const timer = setInterval(tick, interval).unref();
    return () => clearInterval(timer);
  },
};
