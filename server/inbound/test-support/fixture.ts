import { onTestFinished } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { createDns } from "../../net/dns.ts";
import { createTestCertificates } from "../../net/test-support/certificates.ts";
import { LineClient } from "../../net/test-support/line-client.ts";
import { useSending } from "../../outbound/test-support/fixture.ts";
import { parseSettings } from "../../settings/settings.ts";
import { REQUIRE_ALL } from "../../sieve/test-support/decide.ts";
import { createSmtpServer } from "../../smtp/server.ts";
import { mail } from "../../store/test-support/mail.ts";
import { TraceService } from "../../trace/trace.ts";
import { createInboundService } from "../service.ts";

const HOSTNAME = "mail.example.org";

/** Extends `useSending` with nodes that also receive. SPF lets ada@example.net send from 127.0.0.1. */
export async function useIncoming() {
  const world = await useSending();
  const { database, store } = world;
  const certificates = await createTestCertificates();

  function node({
    sandbox = false,
    dns = createDns([world.dns.address]),
    idle = true,
    observe,
    env = {},
    log = silentLog,
    maxMessageSize,
  } = {}) {
    world.dns.set("example.net", { MX: [[10, "mx.example.net"]], TXT: ["v=spf1 ip4:127.0.0.1 -all"] });
    const parts = { database, store, accounts: world.accounts, dns, log };
    const settings = parseSettings({ POSTERN_HOSTNAME: HOSTNAME, ...env }, { sandbox });
    const stage = (message) => outbound.stage(message);
    const tracing = new TraceService({ ...parts, settings });
    onTestFinished(() => tracing.close());
    const trace = tracing.recorder;
    const incoming = createInboundService({ ...parts, stage, observe, settings, trace });
    const { accounts, inbound } = incoming;
    const outbound = world.node({ accounts, inbound, idle, trace });
    onTestFinished(() => incoming.close());
    const options = { hostname: HOSTNAME, accounts, inbound, certificates, log: silentLog, trace, maxMessageSize };
    const servers = Object.fromEntries(
      ["smtp", "lmtp"].map((protocol) => [protocol, createSmtpServer({ ...options, protocol })]),
    );

    /** Returns the refusals at RCPT and then the replies to the data. A success is shortened to "250". */
    async function send(to, { from = "ada@example.net", protocol = "smtp", client = "127.0.0.1", raw, fields } = {}) {
      const addresses = [to].flat().map((each) => each.address ?? each);
      const line = await LineClient.connect(servers[protocol], { from: client });
      await line.line();
      let greeting = await line.say(`${protocol === "lmtp" ? "LHLO" : "EHLO"} client.example.net`);
      while (greeting[3] === "-") greeting = await line.line();
      await line.say(`MAIL FROM:<${from}>`);
      const replies = [];
      for (const address of addresses) replies.push(await line.say(`RCPT TO:<${address}>`));
      const refusals = replies.filter((reply) => !reply.startsWith("250"));
      if (refusals.length === addresses.length) return refusals;
      await line.say("DATA");
      line.write(raw ?? mail({ From: "Ada <ada@example.net>", To: addresses.join(", "), ...fields }));
      const answers = [await line.say(".")];
      while (protocol === "lmtp" && answers.length + refusals.length < addresses.length)
        answers.push(await line.line());
      return [...refusals, ...answers.map((answer) => answer.replace(/^250 .*/, "250"))];
    }

    async function script(user, source) {
      const scripts = incoming.rules.account(user.id);
      const problems = await scripts.put("main", REQUIRE_ALL + source);
      if (problems.length > 0) throw new Error(JSON.stringify(problems));
      await scripts.activate("main");
    }
    return { ...incoming, outbound, send, script, servers, tracing };
  }

  /** The messages in the queue, oldest first. */
  function queued() {
    return database.query(`
      SELECT sender, (SELECT array_agg(address ORDER BY position) FROM outbound_recipients r WHERE r.id = m.id) AS to,
        convert_from(data, 'UTF8') AS text
      FROM outbound_messages m JOIN outbound_chunks USING (id) ORDER BY id`);
  }

  /** The number of entries in each non-empty mailbox. */
  async function totals(user) {
    const mailboxes = await store.account(user.id).mailboxes();
    return Object.fromEntries(mailboxes.filter(({ total }) => total > 0).map(({ name, total }) => [name, total]));
  }
  return { world, node, queued, totals, certificates };
}
