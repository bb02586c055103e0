import { expect, onTestFinished } from "vitest";
import { createTestDatabase } from "../../../db/test-support/database.ts";
import { silentLog } from "../../logging/logger.ts";
import { createStore } from "../store.ts";

/** A store on a database of its own. `close` fails unless the audit finds nothing. */
export async function openTestStore({ background = true } = {}) {
  const { database, drop } = await createTestDatabase();
  const store = createStore({ database, log: silentLog });
  if (background) await store.start();
  let made = 0;
  const audit = async () => expect(await store.verify()).toEqual([]);
  return {
    database,
    store,
    audit,
    /** An account with its standard mailboxes and no password. */
    addAccount(address = `user${++made}@example.org`) {
      return database.transaction(async (transaction) => {
        const [{ id }] = await transaction.query("INSERT INTO accounts (address) VALUES ($1) RETURNING id", [address]);
        await store.provision(transaction, id);
        return store.account(id);
      });
    },
    async close() {
      try {
        await audit();
      } finally {
        await store.close();
        await drop();
      }
    },
  };
}

/** The same for one test, closed and audited when it ends. */
export async function storeForTest(options) {
  const opened = await openTestStore(options);
  onTestFinished(opened.close);
  return opened;
}
