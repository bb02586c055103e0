import type { Database } from "../../db/database.ts";
import { databaseProblem, NO_ANSWER } from "../../db/readiness.ts";
import { sharedRead } from "../async/deadline.ts";
import type { Listener } from "../net/listener.ts";

const PROBE_TIMEOUT = 5000;

/**
 * Returns the readiness check, which lists what keeps the server from working. Anyone may call it, so concurrent
 * callers share one database probe.
 */
export function createReadiness(database: Database, listeners: readonly Listener[]): () => Promise<string[]> {
  const probe = sharedRead(async () => ({ problem: await databaseProblem(database) }));
  return async () => {
    const { problem } = (await probe(PROBE_TIMEOUT)) ?? { problem: NO_ANSWER };
    const closed = listeners.filter(({ listening }) => !listening).map(({ service }) => `${service} is not listening`);
    return problem === null ? closed : [...closed, problem];
  };
}
