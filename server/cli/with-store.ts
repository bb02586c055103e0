import type { Database } from "../../db/database.ts";
import { actAsCommand } from "../accounts/audit/actor.ts";
import { createLogger, type Logger } from "../logging/logger.ts";
import { type DatabaseUse, openDatabase } from "../runtime/open-database.ts";
import { Teardown } from "../runtime/teardown.ts";
import { loadSettings, type Settings } from "../settings/settings.ts";
import type { Store } from "../store/api.ts";
import { createStore } from "../store/store.ts";

export interface CommandContext {
  settings: Settings;
  log: Logger;
  database: Database;
  store: Store;
}

/** Runs a subcommand against the store, beside a running server or without one. */
export async function withStore<Result>(
  use: { mustExist: boolean } & Pick<DatabaseUse, "purpose">,
  work: (context: CommandContext) => Promise<Result>,
): Promise<Result> {
  actAsCommand();
  const settings = loadSettings();
  const log = createLogger(settings.logLevel);
  const teardown = new Teardown(log);
  try {
    const { database } = await openDatabase({ ...use, settings, role: "command", log, teardown });
    const store = createStore({ database, log });
    teardown.defer(() => store.close());
    return await work({ settings, log, database, store });
  } finally {
    await teardown.run();
  }
}
