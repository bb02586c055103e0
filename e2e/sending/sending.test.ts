import { afterAll, expect, test } from "vitest";
import { Database } from "../../db/database.ts";
import { Cluster } from "../../db/embedded/cluster.ts";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { LEASE } from "../../server/outbound/queue/claim.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { startPostern } from "../test-support/postern.ts";
import { succeeded } from "../test-support/process.ts";
import { deliver } from "../test-support/smtp.ts";
import { verifiers } from "./verifiers.ts";

const remote = await startRemote();
const dns = await startDnsServer({
  "example.org": { MX: [[10, "mail.example.org"]] },
  "mail.example.org": { A: ["127.0.0.1"] },
  "example.com": { MX: [[10, "mail.example.com"]] },
  "mail.example.com": { A: ["127.0.0.1"] },
  "example.net": { A: ["127.0.0.1"] },
});

async function startSite(domain, name, mxPort) {
  const env = { POSTERN_DOMAIN: domain, POSTERN_HOSTNAME: `mail.${domain}`, POSTERN_DNS_SERVERS: dns.address };
  const ports = { POSTERN_MX_PORT: String(mxPort), POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off" };
  const postern = await startPostern({ env: { ...env, ...ports } });
  const user = await postern.addUser(`${name}@${domain}`);
  return {
    postern,
    run: async (...parameters) => succeeded("postern", await postern.run(parameters)).stdout,
    /** All servers here share one address, so the port says which of them gets this one's mail. */
    async aimAt(port) {
      if (postern.env.POSTERN_MX_PORT === String(port)) return;
      postern.env.POSTERN_MX_PORT = String(port);
      await postern.restart();
    },
    send(to, rest) {
      const raw = `From: ${user.address}\nTo: ${to}\n${rest}`;
      return deliver(postern.ports.submission, [{ from: user.address, to, raw }], user);
    },
    /** Waits for the one message in the inbox that has this subject. */
    async receives(subject) {
      const client = await postern.imap(user);
      await client.mailboxOpen("INBOX");
      await expect.poll(() => client.search({ subject }), { interval: 200 }).toHaveLength(1);
      const [number] = await client.search({ subject });
      const { source } = await client.fetchOne(number, { source: true });
      await client.logout();
      return source;
    },
  };
}

const arrived = (subject) => remote.received.filter(({ text }) => text.includes(`Subject: ${subject}`));
const logged = (state) => org.postern.server.stderr.split(`"state":"${state}"`).length - 1;

const com = await startSite("example.com", "ada", remote.port);
const org = await startSite("example.org", "pat", com.postern.ports.smtp);
await com.aimAt(org.postern.ports.smtp);
afterAll(async () => {
  await Promise.all([org.postern.close(), com.postern.close(), remote.close()]);
  dns.close();
});

test("two servers exchange signed mail over TLS, and a refused recipient alone is bounced", async () => {
  const body = "Grüße  \n.\n..two\n\ttab\n\n\n";
  await org.send(["ada@example.com", "gone@example.com"], `Subject: Shed\n   key\nBcc: gone@example.com\n\n${body}`);
  const letter = await com.receives("Shed");
  expect(letter.toString()).toMatch(/^Return-Path: <pat@example.org>.*from mail.example.org .*with ESMTPS id/s);
  expect(letter.toString().endsWith(body.replaceAll("\n", "\r\n"))).toBe(true);
  expect(letter.toString()).not.toContain("Bcc:");

  const bounce = (await org.receives("Undelivered")).toString();
  expect(bounce.match(/^(Final-Recipient|Status): .*/gm)).toEqual([
    "Final-Recipient: rfc822; gone@example.com",
    "Status: 5.1.1",
  ]);
  const [, id] = /^Message-ID: (.*)/m.exec(letter.toString());
  await com.send("pat@example.org", `Subject: Re: Shed key\nIn-Reply-To: ${id}\n\nThanks.\n`);
  expect((await org.receives("Re: Shed")).toString()).toContain(`In-Reply-To: ${id}`);

  const zone = [
    ...(await org.run("domain", "records", "example.org")).matchAll(/^(\S+_domainkey\S+)\. IN TXT "(.*)"$/gm),
  ];
  const records = Object.fromEntries(zone.map(([, name, value]) => [name, value.replaceAll('" "', "")]));
  const forged = Buffer.from(letter.toString().replace("Subject: Shed", "Subject: Safe"));
  for (const verify of Object.values(verifiers)) {
    expect(await verify(letter, records)).toEqual(["rsa-sha256 pass", "ed25519-sha256 pass"]);
    expect(await verify(forged, records)).toEqual(["rsa-sha256 fail", "ed25519-sha256 fail"]);
  }
});

test("deferred mail outlasts a restart, and the operator retries or drops it", async () => {
  await org.aimAt(remote.port);
  remote.refuse = { "bo@example.net": "451 4.7.1 Greylisted", "cy@example.net": "452 4.2.2 Full" };
  await org.send("bo@example.net", "Subject: Patience\n\nHello.\n");
  await org.send("cy@example.net", "Subject: Hopeless\n\nHello.\n");
  await expect.poll(() => logged("deferred")).toBe(2);
  await org.postern.stop();

  const list = await org.run("queue", "list");
  expect(list).toMatch(/bo@example.net {2}deferred, due \S+\n {4}example.net: 451 4.7.1 Greylisted/);
  const [, hopeless] = list.match(/^\d+/gm);
  await org.run("queue", "drop", hopeless);
  remote.refuse = {};
  await org.postern.start();
  expect(await org.run("queue", "retry")).toBe("1 message is due now.\n");

  await expect.poll(() => arrived("Patience")).toHaveLength(1);
  expect((await org.receives("Undelivered: Hopeless")).toString()).toContain("An administrator removed");
  expect(arrived("Hopeless")).toEqual([]);
  expect(await org.postern.run(["queue", "drop", hopeless])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no message"),
  });
});

test("a message whose attempt was cut short by SIGKILL is sent again", async () => {
  await org.aimAt(remote.port);
  remote.refuse = { data: "451 4.3.0 Nobody is listening any more" };
  const killed = new Promise((resolve) => {
    remote.onData = () => org.postern.server.stop("SIGKILL").then(resolve);
  });
  await org.send("bo@example.net", "Subject: Survivor\n\nHello.\n").catch(() => {});
  await killed;
  Object.assign(remote, { refuse: {}, onData: async () => {} });
  // The database outlives its server, so the dead attempt's lease can be aged instead of waited out.
  const database = new Database(new Cluster(org.postern.folder.path).settings);
  const age = `UPDATE outbound_deliveries SET due_at = due_at - ${LEASE} WHERE claim IS NOT NULL RETURNING id`;
  expect(await database.query(age).finally(() => database.close())).toHaveLength(1);
  await org.postern.start();
  await expect.poll(() => arrived("Survivor"), { interval: 200 }).toHaveLength(1);
});
