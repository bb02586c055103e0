import { afterAll, afterEach, beforeEach, expect, onTestFinished } from "vitest";
import { startTestAccounts } from "../../accounts/test-support/accounts.ts";
import { createDeliverer } from "../../inbound/deliver.ts";
import { silentLog } from "../../logging/logger.ts";
import { createDns } from "../../net/dns.ts";
import { startDnsServer } from "../../net/test-support/dns-server.ts";
import { parseSettings } from "../../settings/settings.ts";
import { bytesOf, mail } from "../../store/test-support/mail.ts";
import { openTestStore } from "../../store/test-support/store.ts";
import { createOutbound } from "../outbound.ts";
import { withdrawTeamMail } from "../scheduled.ts";
import { startRemote } from "./remote.ts";

/**
 * One database and one DNS server for a file. Each test gets the users `pat` and `kim` of example.org, and a `remote`
 * that takes the mail of example.net. It starts the nodes that it needs, and ends with the audit.
 */
export async function useSending({ policy } = {}) {
  const { database, store, audit, close } = await openTestStore({ background: false });
  const accounts = await startTestAccounts({
    database,
    store,
    policy,
    withdrawTeamMail: (member, team) => withdrawTeamMail({ database, store, log: silentLog }, member, team),
  });
  const dns = await startDnsServer();
  let made = 0;
  const addUser = (address) => accounts.create({ address, password: "correct horse battery" });

  const world = {
    database,
    store,
    accounts,
    dns,
    addUser,
    /** Accepts mail, and also works on the queue unless `idle`. */
    node({ env, sandbox, idle = false, ...options } = {}) {
      const ours = { POSTERN_DOMAIN: "example.org", POSTERN_HOSTNAME: "mail.example.org" };
      const settings = parseSettings({ ...ours, POSTERN_MX_PORT: String(world.remote.port), ...env }, { sandbox });
      const parts = { database, store, accounts, inbound: createDeliverer({ store }), dns: createDns([dns.address]) };
      const outbound = createOutbound({ ...parts, settings, log: silentLog, pollInterval: 100, ...options });
      if (!idle) outbound.start();
      onTestFinished(() => outbound.close());
      return outbound;
    },
    /** From pat. */
    letter(recipients, { fields, ...rest } = {}) {
      const content = mail({ From: `Pat <${world.pat.address}>`, To: "ada@example.net", ...fields });
      return { account: world.pat, sender: world.pat.address, recipients: [recipients].flat(), content, ...rest };
    },
    /** Waits until pat's message has these states, and returns its recipients. */
    async reaches(outbound, { messageId }, ...states) {
      const read = async () => (await outbound.progress(world.pat.id, [messageId])).get(messageId).recipients;
      await expect.poll(async () => (await read()).map(({ state }) => state)).toEqual(states);
      return read();
    },
    /** The entries of a mailbox, each with its `text`. */
    async mailbox(user, name = "INBOX") {
      const account = store.account(user.id);
      const index = await account.index((await account.findMailbox(name)).id);
      const textOf = async ({ emailId, size }) => (await bytesOf(account.content({ id: emailId, size }))).toString();
      return Promise.all(index.entries().map(async (entry) => ({ ...entry, text: await textOf(entry) })));
    },
    count: async (table) => (await database.query(`SELECT count(*) FROM ${table}`))[0].count,
    drained: () => expect.poll(() => world.count("outbound_deliveries")).toBe(0),
    /** Simulates the passing of time, by moving everything in the queue into the past. */
    async pass(interval) {
      await database.query("UPDATE outbound_messages SET send_at = send_at - $1::interval", [interval]);
      await database.query("UPDATE outbound_deliveries SET due_at = due_at - $1::interval", [interval]);
    },
  };

  beforeEach(async () => {
    await database.query("DELETE FROM outbound_deliveries; DELETE FROM outbound_chunks; DELETE FROM mta_sts_policies");
    world.pat = await addUser(`pat${++made}@example.org`);
    world.kim = await addUser(`kim${made}@example.org`);
    world.remote = await startRemote();
    dns.set("example.net", { MX: [[10, "mx.example.net"]] });
    dns.set("mx.example.net", { A: ["127.0.0.1"] });
  });
  afterEach(async () => {
    await world.remote.close();
    await audit();
  });
  afterAll(async () => {
    dns.close();
    await close();
  });
  return world;
}
