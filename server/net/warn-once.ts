import { LRUCache } from "lru-cache";
import { HOUR } from "../async/time.ts";
import type { Logger } from "../logging/logger.ts";

export type WarnOnce = (advice: string, peer?: string) => void;

/**
 * Returns a function that logs each warning at most once an hour for each peer. It is for configuration mistakes, which
 * would otherwise be logged at every connection.
 */
export function createWarnOnce(log: Logger): WarnOnce {
  const given = new LRUCache<string, true>({ max: 1000, ttl: HOUR });
  return (advice, peer) => {
    if (given.has(`${peer} ${advice}`)) return;
    given.set(`${peer} ${advice}`, true);
    log.warn({ peer }, advice);
  };
}
