// Set-up and the closing audit, done in the test's own process. A command spends a second on loading its modules each
// time, and a worker loads these once.
import { userInfo } from "node:os";
import { createAccounts } from "../../server/accounts/accounts.ts";
import { actAs } from "../../server/accounts/audit/actor.ts";
import type { CommandContext } from "../../server/cli/with-store.ts";
import { silentLog as log } from "../../server/logging/logger.ts";
import { openDatabase } from "../../server/runtime/open-database.ts";
import { Teardown } from "../../server/runtime/teardown.ts";
import { parseSettings } from "../../server/settings/settings.ts";
import { createStore } from "../../server/store/store.ts";
import type { Postern, User } from "./postern.ts";

/** Creates the account as `postern user add` does. */
export function addUser(postern: Postern, user: User) {
  return withStoreOf(postern, ({ database, store, settings }) => {
    const { users } = createAccounts({ database, store, domain: settings.domain }).administration;
    return actAs({ via: "command", name: userInfo().username, ip: "" }, () => users.create(user));
  });
}

/** Fails on whatever `postern verify` would report. */
export async function verify(postern: Postern) {
  const problems = await withStoreOf(postern, ({ store }) => store.verify());
  if (problems.length > 0) throw new Error(`The store is inconsistent:\n${problems.join("\n")}`);
}

async function withStoreOf<Result>({ env }: Postern, work: (context: CommandContext) => Promise<Result>) {
  const settings = parseSettings(env);
  const teardown = new Teardown(log);
  try {
    const { database } = await openDatabase({ settings, role: "command", mustExist: true, log, teardown });
    const store = createStore({ database, log });
    teardown.defer(() => store.close());
    return await work({ settings, log, database, store });
  } finally {
    await teardown.run();
  }
}
