import { once } from "node:events";
import { buffer, text } from "node:stream/consumers";
import { ImapFlow } from "imapflow";
import { expect, onTestFinished, test } from "vitest";
import { ATTACHMENT, digest, SUBJECTS } from "./mail.ts";
import { serverForClients } from "./server.ts";

const { postern, cert, userWithMail, inMailbox, summary } = await serverForClients();

async function connect({ address, password }, options = {}) {
  const client = new ImapFlow({
    host: "127.0.0.1",
    port: postern.ports.imaps,
    secure: true,
    tls: { ca: cert },
    auth: { user: address, pass: password },
    logger: false,
    ...options,
  });
  await client.connect();
  onTestFinished(() => client.close());
  return client;
}

test("ImapFlow lists, reads, downloads and searches, after STARTTLS", async () => {
  const client = await connect(await userWithMail(), { port: postern.ports.imap, secure: false, doSTARTTLS: true });
  const mailboxes = await client.list({ statusQuery: { unseen: true } });
  expect(
    Object.fromEntries(mailboxes.map(({ path, specialUse, status }) => [path, [specialUse, status.unseen]])),
  ).toEqual({
    INBOX: ["\\Inbox", 3],
    Archive: ["\\Archive", 0],
    Drafts: ["\\Drafts", 0],
    Junk: ["\\Junk", 0],
    Sent: ["\\Sent", 0],
    Trash: ["\\Trash", 0],
  });

  await client.mailboxOpen("INBOX");
  const messages = await client.fetchAll("1:*", { envelope: true, bodyStructure: true, size: true, source: true });
  const [greeting, invoice, forward] = messages;
  expect(messages.map(({ envelope }) => envelope.subject)).toEqual(SUBJECTS);
  expect(messages.map(({ size }) => size)).toEqual(messages.map(({ source }) => source.length));
  expect(greeting.envelope.from).toEqual([{ name: "Zoë Müller", address: "zoe@example.net" }]);
  expect(invoice.envelope.from[0].name).toBe('Billing, "Acme"');
  expect(invoice.bodyStructure.childNodes[1].dispositionParameters).toEqual({ filename: "Übersicht.bin" });
  expect(forward.bodyStructure.childNodes[1].envelope.subject).toBe(SUBJECTS[0]);

  expect(await text((await client.download("1", "1")).content)).toBe("Das Wetter ist schön.\r\n");
  expect(digest(await buffer((await client.download("2", "2")).content))).toBe(digest(ATTACHMENT));
  expect(await client.search({ body: "SCHÖN" })).toEqual([1, 3]);
  expect(await client.search({ or: [{ from: "billing" }, { subject: "Köln" }], seen: false })).toEqual([1, 2]);
});

test("ImapFlow files, flags, drafts and deletes", async () => {
  const user = await userWithMail();
  const client = await connect(user);
  await client.mailboxCreate(["Büro", "R&D"]);
  await client.mailboxOpen("INBOX");
  await client.messageFlagsAdd("2", ["\\Flagged", "$Paid"], { uid: true });
  expect((await client.messageMove("2", "Büro/R&D", { uid: true })).uidMap).toEqual(new Map([[2, 1]]));
  await client.messageDelete("3", { uid: true });
  await client.mailboxRename("Büro", "仕事");
  const date = new Date("2020-03-05T12:00:00Z");
  expect(await client.append("Drafts", "Subject: Later\r\n\r\nSoon.\r\n", ["\\Draft"], date)).toMatchObject({ uid: 1 });
  await client.mailboxOpen("Drafts");
  expect(await client.fetchOne("1", { internalDate: true })).toMatchObject({ internalDate: date });

  expect(await summary(user, "INBOX")).toEqual([[SUBJECTS[0]]]);
  expect(await summary(user, "仕事/R&D")).toEqual([[SUBJECTS[1], "$Paid", "\\Flagged"]]);
  expect(await summary(user, "Drafts")).toEqual([["Later", "\\Draft"]]);
});

test("ImapFlow hears of new mail while idle, and after being offline catches up by QRESYNC", async () => {
  const user = await userWithMail();
  const online = await connect(user, { qresync: true });
  await online.mailboxOpen("INBOX");
  const arrival = once(online, "exists");
  const idling = online.idle();
  await postern.deliver({ to: user.address, raw: "Subject: New\n\nHello\n" });
  expect(await arrival).toMatchObject([{ count: 4, prevCount: 3 }]);
  const { uidValidity, highestModseq } = await online.mailboxOpen("INBOX");
  await idling;
  await online.logout();

  await inMailbox(user, "INBOX", async (other) => {
    await other.messageFlagsAdd("3", ["\\Answered"]);
    await other.messageDelete("1");
  });

  const returning = await connect(user, { qresync: true });
  const changes = [];
  returning.on("expunge", ({ uid }) => changes.push([uid, "gone"]));
  returning.on("flags", ({ uid, flags }) => changes.push([uid, ...flags]));
  await returning.mailboxOpen("INBOX", { uidValidity, changedSince: highestModseq });
  expect(changes).toEqual([
    [1, "gone"],
    [3, "\\Answered"],
  ]);
});
