import { expect, onTestFinished } from "vitest";
import { createTestDatabase } from "../../../db/test-support/database.ts";
import { silentLog } from "../../logging/logger.ts";
import { createStore } from "../store.ts";

const OPERATIONS = [
  ...["expunge", "createMailbox", "ensureMailbox", "renameMailbox", "deleteMailbox", "setSubscribed", "setMuted"],
  ...["setRights", "setDelegate", "setAnnotations", "setLimits"],
];

/** Lets a test say `account.expunge(...)` for `account.write((writer) => writer.expunge(...))`, and so on. */
function withShortcuts(account) {
  const visit = account.visit.bind(account);
  for (const name of OPERATIONS) account[name] = (...request) => account.write((writer) => writer[name](...request));
  for (const name of ["copy", "move"]) {
    account[name] = (...request) => account.write((writer) => writer[name](...request), request[3]?.into);
  }
  return Object.assign(account, {
    append: (...request) => account.autocommitAppend(...request),
    setFlags: (...request) => account.autocommitFlags(...request),
    visit: (owner) => withShortcuts(visit(owner)),
  });
}

/** `createStore`, with accounts that have a shortcut for each method of `MailWriter`. */
export function createTestStore(dependencies) {
  const store = createStore(dependencies);
  return { ...store, account: (id) => withShortcuts(store.account(id)) };
}

/** A store on a database of its own. `close` fails unless the audit finds nothing. */
export async function openTestStore({ background = true } = {}) {
  const { database, drop } = await createTestDatabase();
  const store = createTestStore({ database, log: silentLog });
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
