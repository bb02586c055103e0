import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { Database } from "../../db/database.ts";
import { Cluster } from "../../db/embedded/cluster.ts";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { LEASE } from "../../server/outbound/queue/claim.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { startPostern } from "../test-support/postern.ts";
import { succeeded } from "../test-support/process.ts";
import { deliver, openSmtp } from "../test-support/smtp.ts";
import { readByPython, verifiers } from "./verifiers.ts";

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
    user,
    run: async (...parameters) => succeeded("postern", await postern.run(parameters)).stdout,
    /** Routes this server's outgoing mail to `port`. All the servers share one IP address, so the port picks one. */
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

async function dkimRecords() {
  const zone = [
    ...(await org.run("domain", "records", "example.org")).matchAll(/^(\S+_domainkey\S+)\. IN TXT "(.*)"$/gm),
  ];
  return Object.fromEntries(zone.map(([, name, value]) => [name, value.replaceAll('" "', "")]));
}

test("two servers exchange signed mail over TLS, and a refused recipient alone is bounced", async () => {
  const body = "Grüße  \n.\n..two\n\ttab\n\n\n";
  const header = "Subject: Shed\n   key\nBcc: gone@example.com\nContent-Transfer-Encoding: 8bit\n";
  await org.send(["ada@example.com", "gone@example.com"], `${header}\n${body}`);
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

  const records = await dkimRecords();
  const forged = Buffer.from(letter.toString().replace("Subject: Shed", "Subject: Safe"));
  for (const verify of Object.values(verifiers)) {
    expect(await verify(letter, records)).toEqual(["rsa-sha256 pass", "ed25519-sha256 pass"]);
    expect(await verify(forged, records)).toEqual(["rsa-sha256 fail", "ed25519-sha256 fail"]);
  }
});

const sample = (path) =>
  readFileSync(new URL(`../cases/senders/${path}`, import.meta.url), "latin1").replaceAll(
    "example.test",
    "example.org",
  );
const utf8 = (text) => Buffer.from(text).toString("latin1");
const SCAN = `From: Büro, 2. OG <pat@example.org>
To: root
Subject: ${"Übersicht für März ".repeat(70)}1
Date: 21.12.2026
Message-ID: 4711
Content-Type: multipart/mixed; boundary=b
--b

Grüße
--b
Content-Type: application/pdf; name=März 1.pdf
Content-Transfer-Encoding: base64

${"JVBE".repeat(500)}
`;

test("what cron, scanners and old scripts submit leaves valid, in 7 bits and signed", async () => {
  await org.aimAt(remote.port);
  const records = await dkimRecords();
  const script = "From: Shop <pat@example.org>\r\nSubject: Order\r\n\r\nOne\r\nTwo\r\n";
  const order = { name: "Shop", subject: "Order", text: "One\r\nTwo\r\n" };
  const cases = [
    [sample("submission-from-of-cron/cron.eml"), { name: "Cron Daemon", subject: "Cron <root@nas> backup" }],
    [sample("submission-from-of-cron/no-from.eml"), { name: "", text: "OK\r\n" }],
    [sample("submission-from-of-cron/comma-name.eml"), { name: "Scanner, 2nd floor" }],
    [
      sample("long-lines-relayed/long-line.eml"),
      { text: sample("long-lines-relayed/long-line.eml").split("\r\n\r\n")[1] },
    ],
    [
      "Subject: UPS\r\nMains failed at 03.12\r\n\r\nThe UPS\r\n",
      { subject: "UPS", text: "Mains failed at 03.12\r\n\r\nThe UPS\r\n" },
    ],
    ["Backup finished\r\nSee the log\r\n", { text: "Backup finished\r\nSee the log\r\n" }],
    ["  3 errors\r\n", { text: "  3 errors\r\n" }],
    [script.replaceAll("\n", "\r\n"), order],
    [script.replaceAll("\n", ""), order],
    [`\r\n${script}`, order],
    [`\xef\xbb\xbf${script}`, order],
    [`From root@nas Mon Dec 21 09:15:00 2026\n${script}`, order],
    [
      utf8(SCAN),
      { name: "Büro, 2. OG", subject: `${"Übersicht für März ".repeat(70)}1`, text: "Grüße", files: ["März 1.pdf"] },
    ],
  ];
  for (const [written, expected] of cases) {
    remote.received.length = 0;
    const delivery = { from: "root@nas.(none)", to: "ops@example.net", raw: Buffer.from(written, "latin1") };
    await deliver(org.postern.ports.submission, [delivery], org.user);
    await expect.poll(() => remote.received).toMatchObject([{ from: "pat@example.org" }]);
    const [{ raw, text }] = remote.received;
    expect(text).not.toMatch(/\P{ASCII}|^.{999}/mu);
    for (const verify of Object.values(verifiers)) {
      expect(await verify(raw, records)).toEqual(["rsa-sha256 pass", "ed25519-sha256 pass"]);
    }
    if ("dkimpy" in verifiers)
      expect(readByPython(raw)).toMatchObject({ address: "pat@example.org", defects: [], ...expected });
  }
});

test("the envelopes that devices write are taken", async () => {
  const { send } = await openSmtp(org.postern.ports.smtp);
  await send("HELO", "250");
  for (const command of sample("envelope-without-brackets/commands.txt").trim().split("\n")) {
    await send("RSET", "250");
    if (command.startsWith("RCPT")) await send("MAIL FROM:<>", "250");
    expect(await send(command, "250")).toMatch(/^250 2\.1\.[05] /);
  }
  await send("QUIT", "221");
});

test("a client's request for delivery reports is honoured", async () => {
  await org.aimAt(remote.port);
  const { send } = await openSmtp(org.postern.ports.submission);
  await send("EHLO client.example.net", "250");
  await send(`AUTH PLAIN ${btoa(`\0${org.user.address}\0${org.user.password}`)}`, "235");
  await send("MAIL FROM:<pat@example.org> RET=hdrs ENVID=<4711+2Bx@example.org>", "250");
  await send("RCPT TO:<bo@example.net> NOTIFY=success,failure ORCPT=rfc822;b+C3+B6@example.net", "250");
  await send("RCPT TO:<cy@example.net>", "250");
  await send("DATA", "354");
  await send("From: pat@example.org\r\nSubject: Receipt\r\n\r\nHello.\r\n.", "250");
  await send("QUIT", "221");
  const report = (await org.receives("Delivery report: Receipt")).toString();
  expect(report.match(/^(Original-[\w-]+|Final-Recipient|Action): .*/gm)).toEqual([
    "Original-Envelope-Id: <4711+x@example.org>",
    "Original-Recipient: utf-8;b\\x{F6}@example.net",
    "Final-Recipient: rfc822; bo@example.net",
    "Action: relayed",
  ]);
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
