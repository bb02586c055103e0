import { once } from "node:events";
import { connect, createServer } from "node:net";
import { afterAll, afterEach, beforeAll, beforeEach, expect } from "vitest";
import { startTestAccounts } from "../../accounts/test-support/accounts.ts";
import { createLogger } from "../../logging/logger.ts";
import { createTestCertificates } from "../../net/test-support/certificates.ts";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { openTestStore } from "../../store/test-support/store.ts";
import { createImapServer } from "../server.ts";
import { Client } from "./client.ts";

export const PASSWORD = "under the flower pot";

/**
 * Sets up a real server on a real store for a file of tests. Each test gets a new `account` and a `client` that is
 * logged in to it. After each test the store is audited, and the test fails if the server has logged an error.
 */
export function useImap() {
  const clients = [];
  let made = 0;
  const t = {
    logged: [],

    /** Another server, by default with the same options. */
    serve(options = {}) {
      const { store, accounts: authenticator, certificates } = t;
      const log = createLogger("error", { write: (line) => t.logged.push(line) });
      return createImapServer({ store, authenticator, certificates, log, maxMessageSize: 8 * 1024 * 1024, ...options });
    },

    async addUser() {
      const address = `pat${++made}@example.org`;
      const { id } = await t.accounts.create({ address, password: PASSWORD });
      return { address, account: t.store.account(id) };
    },

    /** A client over loopback that has been greeted. `from` is the address that the server takes it to have. */
    async connect({ server = t.server, tls = "starttls", from = "127.0.0.1" } = {}) {
      const listener = createServer().listen(0, "127.0.0.1");
      await once(listener, "listening");
      const client = new Client(connect({ port: listener.address().port, host: "127.0.0.1", noDelay: true }));
      clients.push(client);
      [client.peer] = await once(listener, "connection");
      listener.close();
      server.accept(Object.defineProperty(client.peer, "remoteAddress", { value: from }), tls);
      if (tls === "implicit") await client.startTls(t.certificates.ca);
      client.greeting = await client.next();
      return client;
    },

    /** A client that has logged in and run these commands. */
    session: (...commands) => t.sessionWith({}, ...commands),

    async sessionWith({ address = t.address, ...options }, ...commands) {
      const client = await t.connect(options);
      for (const command of [`LOGIN ${address} "${PASSWORD}"`, ...commands]) await client.run(command);
      return client;
    },

    /** Puts these messages, or this many, in INBOX, and has `client` select it. None is `\Recent`. */
    async select(messages) {
      const all = Array.isArray(messages) ? messages : Array.from({ length: messages }, () => mail());
      const [{ mailboxId }] = await deliver(t.account, ...all.map((message) => Buffer.from(message)));
      await t.account.claimRecent(mailboxId, all.length + 1);
      await t.client.run("SELECT INBOX");
    },

    uidValidity: async (name) => (await t.account.findMailbox(name)).uidValidity,
    modSeq: () => t.account.modSeq(),
  };

  beforeAll(async () => {
    Object.assign(t, await openTestStore({ background: false }));
    t.accounts = await startTestAccounts({ database: t.database, store: t.store });
    t.certificates = await createTestCertificates();
    t.server = t.serve();
  });
  beforeEach(async () => {
    Object.assign(t, await t.addUser());
    t.client = await t.session();
  });
  afterEach(async () => {
    for (const client of clients.splice(0)) client.socket.destroy();
    expect(t.logged.splice(0)).toEqual([]);
    await t.audit();
  });
  afterAll(async () => {
    await t.server.drain();
    await t.close();
  });
  return t;
}
