import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { bytesOf, deliver, mail } from "../test-support/mail.ts";
import { Flag } from "../types.ts";
import { CHUNK_SIZE } from "./chunks.ts";
import { Spool } from "./spool.ts";

const t = useStore();
const whole = (entry) => ({ emailId: entry.emailId, start: 0, end: entry.size });

test("an email comes back as it arrived, with what was derived from it", async () => {
  const message = mail({ Date: "Tue, 04 Mar 2025 09:15:00 +0000", "Message-ID": "<p1@example.com>" });
  const { mailbox, entries } = await t.account.append(t.inbox, [
    { content: message, flags: Flag.seen, keywords: ["Work"], receivedAt: 1000 },
  ]);
  const [entry] = entries;
  expect(entry).toMatchObject({ uid: 1, size: 172, flags: Flag.seen, keywords: ["Work"], receivedAt: 1000 });
  expect(entry.sentAt).toBe(Date.UTC(2025, 2, 4, 9, 15));
  expect(mailbox).toMatchObject({ total: 1, unseen: 0, size: 172, uidNext: 2, keywords: ["Work"] });
  expect(await t.account.read([whole(entry)])).toEqual([message]);
  expect(await t.account.headers([entry.emailId, 0])).toEqual([message.subarray(0, 145), null]);
  expect((await t.account.index(t.inbox)).entries()).toEqual(entries);

  const ids = [entry.emailId];
  expect((await t.account.emails(ids)).get(entry.emailId).message.root).toMatchObject({ bodyStart: 145, end: 172 });
  expect((await t.account.keys(ids)).get(entry.emailId).messageId).toBe("p1@example.com");
  expect((await t.account.summaries(ids)).get(entry.emailId)).toMatchObject({
    subject: "Shed key",
    from: [{ name: "Ada Lind", address: "ada@example.com" }],
    preview: "The key is under the pot.",
  });
});

test("bare LFs become CRLF, and nothing else changes", async () => {
  const [entry] = await deliver(t.account, Buffer.from("Subject: a\0b\n\nc\rd\r\n\xff\n", "latin1"));
  const [stored] = await t.account.read([whole(entry)]);
  expect(stored.toString("latin1")).toBe("Subject: a\0b\r\n\r\nc\rd\r\n\xff\r\n");
});

test("an empty message and random bytes are stored", async () => {
  const noise = Buffer.from(randomBytes(5000).filter((octet) => octet !== 10));
  const entries = await deliver(t.account, Buffer.alloc(0), noise);
  expect(await t.account.read(entries.map(whole))).toEqual([Buffer.alloc(0), noise]);
});

test("any range of a message of several chunks reads back", async () => {
  const size = CHUNK_SIZE * 5;
  const message = mail({ body: randomBytes(size).toString("base64") }).subarray(0, size);
  const spool = new Spool({ memory: 100_000 });
  for (let at = 0; at < size; at += 70_001) await spool.write(message.subarray(at, at + 70_001));
  const [{ emailId }] = await deliver(t.account, spool);
  await spool.dispose();

  expect((await bytesOf(t.account.content({ id: emailId, size }))).equals(message)).toBe(true);
  const edges = [0, 1, CHUNK_SIZE - 1, CHUNK_SIZE, CHUNK_SIZE + 1, 3 * CHUNK_SIZE, size - 1, size, size + 1];
  const ranges = edges.flatMap((start) => edges.map((end) => ({ emailId, start, end })));
  const together = await t.account.read(ranges);
  for (const [at, range] of ranges.entries()) {
    const expected = message.subarray(range.start, range.end);
    expect(together[at].equals(expected)).toBe(true);
    expect((await t.account.read([range]))[0].equals(expected)).toBe(true);
  }
  const beyond = { emailId, start: 2 ** 40, end: 2 ** 41 };
  expect(await t.account.read([beyond, beyond])).toEqual([Buffer.alloc(0), Buffer.alloc(0)]);
  expect(await t.account.read([beyond])).toEqual([Buffer.alloc(0)]);
});

test("a long list is appended in order, or not at all", async () => {
  const entries = Array.from({ length: 250 }, (_, number) => ({ content: mail({ Subject: `Note ${number}` }) }));
  const refused = t.account.append(t.inbox, [...entries, { content: mail(), keywords: ["not valid"] }]);
  await expect(refused).rejects.toMatchObject({ code: "invalid" });
  expect(await t.account.findMailbox("INBOX")).toMatchObject({ total: 0, uidNext: 1 });

  const appended = await t.account.append(t.inbox, entries);
  expect(appended.entries.map(({ uid }) => uid)).toEqual(entries.map((_, number) => number + 1));
  expect(await t.account.read(appended.entries.map(whole))).toEqual(entries.map(({ content }) => content));
});

test("a spool gives back any range, however it was fed", async () => {
  const piece = fc.string({ unit: fc.constantFrom("a", "\r", "\n"), maxLength: 8 });
  const property = fc.asyncProperty(
    fc.array(piece),
    fc.nat(40),
    fc.nat(40),
    fc.nat(60),
    async (pieces, memory, start, end) => {
      const spool = new Spool({ memory });
      for (const text of pieces) await spool.write(Buffer.from(text));
      const expected = pieces.join("").replace(/\r?\n/g, "\r\n");
      expect(spool.size).toBe(expected.length);
      expect((await bytesOf(spool, start, end)).toString()).toBe(expected.slice(start, end));
      await spool.dispose();
    },
  );
  await fc.assert(property, { seed: 1 });
});

test("another account reaches nothing by id", async () => {
  const [entry] = await deliver(t.account, mail());
  const { emailId, threadId, uid, size } = entry;
  await t.account.index(t.inbox);
  const other = await t.addAccount();
  const own = (await other.findMailbox("INBOX")).id;

  for (const read of ["emails", "summaries", "keys"]) expect(await other[read]([emailId])).toEqual(new Map());
  expect(await other.read([whole(entry)])).toEqual([null]);
  expect(await other.read([whole(entry), whole(entry)])).toEqual([null, null]);
  expect(await other.headers([emailId])).toEqual([null]);
  expect(await other.emailEntries([emailId])).toEqual([]);
  expect(await other.threadEntries([threadId])).toEqual([]);
  expect(await other.search([entry], { kind: "body", text: "key" })).toEqual([]);
  await expect(bytesOf(other.content({ id: emailId, size }))).rejects.toMatchObject({ code: "expunged" });
  for (const attempt of [
    () => other.index(t.inbox),
    () => other.append(t.inbox, [{ content: mail() }]),
    () => other.setFlags(t.inbox, [uid], { mode: "add", flags: Flag.seen }),
    () => other.expunge(t.inbox, "all"),
    () => other.copy(t.inbox, [uid], own),
    () => other.move(own, [uid], t.inbox),
    () => other.deleteMailbox(t.archive),
  ]) {
    await expect(attempt()).rejects.toMatchObject({ code: "not-found" });
  }
  await other.setMuted([threadId], true);
  expect(await t.account.muted([threadId])).toEqual(new Set());
  expect((await t.account.index(t.inbox)).entries()).toEqual([entry]);
});
