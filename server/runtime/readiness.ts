import type { Database } from "../../db/database.ts";
import { databaseProblem, NO_ANSWER } from "../../db/readiness.ts";
import type { Listener } from "../net/listener.ts";
import { finishesWithin } from "./teardown.ts";

const PROBE_TIMEOUT = 5000;

/** Tells what keeps the server from its work. Anyone may ask, so those who ask together share one probe. */
export function createReadiness(database: Database, listeners: readonly Listener[]): () => Promise<string[]> {
  let running: Promise<string | null> | undefined;
  return async () => {
    running ??= databaseProblem(database).finally(() => {
      running = undefined;
    });
    const probe = running;
    const problem = (await finishesWithin(PROBE_TIMEOUT, probe)) ? await probe : NO_ANSWER;
    const closed = listeners.filter(({ listening }) => !listening).map(({ service }) => `${service} is not listening`);
    return problem === null ? closed : [...closed, problem];
  };
}
