import { once } from "node:events";
import { connect, createServer } from "node:net";
import { afterAll, afterEach, expect } from "vitest";
import { startTestAccounts } from "../../server/accounts/test-support/accounts.ts";
import { createImapServer } from "../../server/imap/server.ts";
import { Client } from "../../server/imap/test-support/client.ts";
import { createDeliverer } from "../../server/inbound/deliver.ts";
import { createRules } from "../../server/inbound/rules/rules.ts";
import { createLogger } from "../../server/logging/logger.ts";
import { createManageSieveServer } from "../../server/managesieve/server.ts";
import { createTestCertificates } from "../../server/net/test-support/certificates.ts";
import { createPop3Server } from "../../server/pop3/server.ts";
import { createSmtpServer } from "../../server/smtp/server.ts";
import { deliver } from "../../server/store/test-support/mail.ts";
import { openTestStore } from "../../server/store/test-support/store.ts";

const PASSWORD = "flowerpot";

/**
 * Runs the protocol servers in the test's own process, over one store. Each test ends with the store's audit, and fails
 * if an error was logged.
 */
export async function useProtocols() {
  const { database, store, audit, close } = await openTestStore({ background: false });
  const accounts = await startTestAccounts({ database, store });
  const logged = [];
  const log = createLogger("error", { write: (line) => logged.push(line) });
  const shared = { store, authenticator: accounts, certificates: await createTestCertificates(), log };
  const smtp = { ...shared, hostname: "mail.example.org", accounts, inbound: createDeliverer({ store }) };
  const servers = {
    imap: (options) => createImapServer({ ...shared, maxMessageSize: 8 * 2 ** 20, ...options }),
    pop3: (options) => createPop3Server({ ...shared, ...options }),
    sieve: (options) => createManageSieveServer({ ...shared, rules: createRules(database), ...options }),
    smtp: (options) => createSmtpServer({ ...smtp, protocol: "smtp", ...options }),
  };
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const sockets = new Set();
  let made = 0;

  /** Opens a loopback connection, hands one end to `server`, and returns both ends. */
  async function connectTo(server, tls = "starttls") {
    const socket = connect({ port: listener.address().port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
    const [peer] = await once(listener, "connection");
    sockets.add(socket.once("close", () => sockets.delete(socket)));
    server.accept(
      peer.setNoDelay().on("error", () => {}),
      tls,
    );
    return { socket, peer };
  }

  /** Connects a client and reads the greeting. Its `next` returns one line at a time, with any literals included. */
  async function open(protocol, options) {
    const { socket, peer } = await connectTo(servers[protocol](options));
    const client = Object.assign(new Client(socket, { literals: protocol === "imap" || protocol === "sieve" }), {
      peer,
    });
    while (!/^(\* OK|\+OK|OK|220) /.test(await client.next()));
    return client;
  }

  /** Like `open`, but also logs in to a new account that holds `messages`. */
  async function logIn(protocol, messages = [], options = {}) {
    const address = `pat${++made}@example.org`;
    const account = store.account((await accounts.create({ address, password: PASSWORD })).id);
    if (messages.length > 0) await deliver(account, ...messages);
    const client = await open(protocol, options);
    const plain = Buffer.from(`\0${address}\0${PASSWORD}`).toString("base64");
    const line = {
      imap: `a LOGIN ${address} ${PASSWORD}`,
      pop3: `AUTH PLAIN ${plain}`,
      sieve: `AUTHENTICATE "PLAIN" "${plain}"`,
    };
    client.write(`${line[protocol]}\r\n`);
    expect(await client.next()).toMatch(/^(a |\+)?OK /);
    return Object.assign(client, { account, address });
  }

  const expectNoErrors = () => expect(logged.splice(0)).toEqual([]);
  afterEach(async () => {
    for (const socket of sockets) socket.destroy();
    expectNoErrors();
    await audit();
  });
  afterAll(async () => {
    listener.close();
    await close();
  });
  return { ...shared, database, accounts, servers, connectTo, open, logIn, expectNoErrors };
}
