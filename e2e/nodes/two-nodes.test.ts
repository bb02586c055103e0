import { once } from "node:events";
import { afterAll, expect, test } from "vitest";
import { createDatabase } from "../../db/test-support/database.ts";
import { knownMigrations } from "../../db/upgrade/migrate.ts";
import { LIMITS } from "../../server/accounts/login/limits.ts";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { LEASE } from "../../server/outbound/queue/claim.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { certificateAt } from "../deploying/requests.ts";
import { urlOf } from "../test-support/database-url.ts";
import { type Postern, startPostern } from "../test-support/postern.ts";
import { deliver } from "../test-support/smtp.ts";
import { Visitor } from "./test-support/visitor.ts";

const { database, drop } = await createDatabase();
const remote = await startRemote({ hideSTARTTLS: true });
const dns = await startDnsServer({ "example.net": { A: ["127.0.0.1"] } });
const env = { DATABASE_URL: urlOf(database), POSTERN_DNS_SERVERS: dns.address, POSTERN_MX_PORT: String(remote.port) };
const nodes = await Promise.all([startPostern({ env }), startPostern({ env })]);
const [one, other] = nodes;
const pat = await one.addUser("pat@example.org");
const browser = new Visitor();

afterAll(async () => {
  await one.stop().finally(() => one.folder.remove());
  await other.close().finally(drop);
  await remote.close();
  dns.close();
  expect(nodes.map(({ server }) => server.stderr).join("")).not.toMatch(/"level":"error"/);
});

const letter = (subject: string, from = "ada@example.net") => ({
  from,
  to: pat.address,
  raw: `From: ${from}\nTo: ${pat.address}\nSubject: ${subject}\n\nHello.\n`,
});
const sent = (subject: string) => remote.received.filter(({ text }) => text.includes(`Subject: ${subject}`));
const subjects = async (node: Postern) => (await browser.inbox(node)).map(({ subject }) => subject);
const queueIsEmpty = () => expect.poll(() => database.query("SELECT FROM outbound_deliveries")).toEqual([]);
const submit = (node: Postern, subject: string) =>
  deliver(
    node.ports.submission,
    [{ from: pat.address, to: "bo@example.net", raw: `From: ${pat.address}\nSubject: ${subject}\n\nHello.\n` }],
    pat,
  );

test("nodes that start together migrate once, and show one certificate", async () => {
  expect(await database.query("SELECT FROM drizzle.__drizzle_migrations")).toHaveLength(knownMigrations().length);
  const [first, second] = await Promise.all(nodes.map(({ ports }) => certificateAt({ port: ports.imaps })));
  expect(first.fingerprint256).toBe(second.fingerprint256);
});

test("an idling client and an open page hear of the other node's changes", async () => {
  expect(await browser.signIn(one, other, pat)).toBe(true);
  const [here, there] = await Promise.all(nodes.map((node) => node.imap(pat)));
  for (const client of [here, there]) await client.mailboxOpen("INBOX");
  const idling = here.idle();
  const events = await browser.listen(one);

  await other.deliver(letter("Apples"), letter("Pears"));
  await expect.poll(() => here.mailbox.exists).toBe(2);
  await expect.poll(() => events.text).toContain('"subject":"Pears"');
  await there.noop();
  const flagged = once(here, "flags");
  await there.messageFlagsAdd("1", ["\\Flagged"]);
  expect((await flagged)[0].flags).toContain("\\Flagged");
  await there.messageDelete("2");
  await expect.poll(() => here.mailbox.exists).toBe(1);

  for (const client of [here, there]) await client.logout();
  await idling;
});

test("what is done on one node is undone on the other, and snoozed mail wakes once", async () => {
  const selection = { kind: "messages", emailIds: [(await browser.inbox(one))[0].emailId] };
  const { undo } = await browser.act(one, "act", selection, { kind: "trash" });
  expect(await subjects(other)).toEqual([]);
  await browser.act(other, "undo", undo);
  expect(await subjects(one)).toEqual(["Apples"]);

  await browser.act(one, "act", selection, { kind: "snooze", until: Date.now() + 3600_000 });
  expect(await subjects(other)).toEqual([]);
  // Each node polls for due snoozes every five seconds, so the outcome is checked later, in the last test.
  await database.query("UPDATE snoozes SET wake_at = wake_at - 3600000");
});

test("both nodes' first messages leave once, signed with the same keys", async () => {
  await Promise.all(nodes.flatMap((node, at) => [1, 2, 3].map((count) => submit(node, `First ${at}.${count}`))));
  await queueIsEmpty();
  expect(sent("First")).toHaveLength(6);
  expect(new Set(sent("First").flatMap(({ text }) => text.match(/\bs=postern-\w+/g))).size).toBe(2);
});

test("a file is uploaded to one node, and its message scheduled on the other and sent once", async () => {
  const upload = await browser.json(one, "/api/compose/files", Buffer.from("pear,3"));
  const { draft } = await browser.json(one, "/api/compose/start", { kind: "new" });
  draft.files = [{ ...upload, name: "order.csv", mediaType: "text/csv", inline: false }];
  const request = {
    draft: { ...draft, subject: "Order", to: [{ name: "", address: "bo@example.net" }] },
    at: Date.now() + 3600_000,
  };
  const answers = await Promise.all([other, one].map((node) => browser.json(node, "/api/compose/send", request)));
  expect(answers.map(({ repeated }) => repeated).sort()).toEqual([false, true]);
  await database.query("UPDATE outbound_deliveries SET due_at = due_at - interval '2 hours'");
  await queueIsEmpty();
  expect(sent("Order").map(({ text }) => text)).toEqual([expect.stringContaining("order.csv")]);
});

test("a sender who writes to both nodes at once gets one out-of-office reply", async () => {
  const reply = {
    enabled: true,
    subject: "Away",
    text: "Back soon.",
    days: 7,
    firstDay: "",
    lastDay: "",
    timeZone: "UTC",
  };
  await browser.act(one, "saveOutOfOffice", reply);
  await Promise.all(nodes.map((node) => node.deliver(letter("Are you in?"))));
  await queueIsEmpty();
  expect(sent("Away")).toHaveLength(1);
});

test("one node takes the bounce of a message that the other forwarded", async () => {
  await browser.act(one, "setForwarding", { targets: ["bo@example.net"], keepCopy: false });
  await one.deliver(letter("Passed on"));
  await queueIsEmpty();
  await other.deliver({ from: "", to: sent("Passed on")[0].from, raw: "Subject: Returned\n\nNo such user.\n" });
  await queueIsEmpty();
  const imap = await one.imap(pat);
  await imap.mailboxOpen("INBOX");
  for (const subject of ["Returned", "Passed on"]) expect(await imap.search({ subject })).toHaveLength(1);
  await imap.logout();
  expect(sent("Returned")).toEqual([]);
});

// These two tests run concurrently because they mostly wait: for a poll, and for the delay after a failure.
test.concurrent("a password that is changed on one node ends the other's connections and pages", async () => {
  const elsewhere = new Visitor();
  await elsewhere.signIn(other, one, pat);
  const events = await elsewhere.listen(other);
  const imap = await other.imap(pat);
  await browser.act(one, "changePassword", { current: pat.password, password: "a second password" });
  expect((await elsewhere.fetch(other, "/api/mail/overview")).status).toBe(401);
  await expect(other.imap(pat)).rejects.toMatchObject({ authenticationFailed: true });
  await expect.poll(() => imap.usable).toBe(false);
  await expect.poll(() => events.text).toContain("signed-out");
  pat.password = "a second password";
});

test.concurrent("failed logins on both nodes add up to a lockout on both", async () => {
  const guess = (node: Postern) =>
    node.imap({ address: "kim@example.org", password: "a guess" }).catch((error) => error.response);
  await Promise.all(Array.from({ length: LIMITS.name }, (_, at) => guess(nodes[at % 2])));
  expect(await Promise.all(nodes.map(guess))).toEqual(Array(2).fill(expect.stringContaining("Too many failed logins")));
});

test("when a node is killed, the other sends what it had in hand, and carries on alone", async () => {
  remote.refuse = { data: "451 4.3.0 Nobody is listening any more" };
  const attempted = new Promise((resolve) => {
    remote.onData = () => new Promise(() => resolve(null));
  });
  // The attempt goes to whichever node is free first, so one of them is paused.
  await queueIsEmpty();
  other.server.child.kill("SIGSTOP");
  await submit(one, "Survivor")
    .then(() => attempted)
    .finally(() => other.server.child.kill("SIGCONT"));
  await one.server.stop("SIGKILL");
  Object.assign(remote, { refuse: {}, onData: async () => {} });
  const age = `UPDATE outbound_deliveries SET due_at = due_at - 2 * ${LEASE} WHERE claim IS NOT NULL RETURNING id`;
  expect(await database.query(age)).toHaveLength(1);
  await queueIsEmpty();
  expect(sent("Survivor")).toHaveLength(1);
  await expect
    .poll(async () => (await subjects(other)).sort())
    .toEqual(["Apples", "Are you in?", "Are you in?", "Passed on", "Returned"]);
});
