import { expect, test } from "vitest";
import { SLICE } from "../../async/slices.ts";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { useWebmail } from "../../webmail/test-support/fixture.ts";
import { caseFile, refusal } from "../test-support/helpers.ts";

const t = useWebmail();

test.each([
  ["33-same-subject", ["ac", "b"]],
  ["34-in-reply-to-only", ["abc"]],
  ["35-reply-prefix", ["abc"]],
])("%s threads alike in every order of arrival, while the list is open", async (name, expected) => {
  for (const order of ["abc", "acb", "bac", "bca", "cab", "cba"]) {
    const account = await t.addAccount();
    const web = t.webmail.account(account.id);
    const list = { view: { kind: "mailbox", id: (await account.findMailbox("INBOX")).id }, threaded: true };
    const letters = new Map();
    let page = null;
    for (const letter of order) {
      letters.set((await deliver(account, caseFile(`${name}-${letter}`)))[0].emailId, letter);
      page = await web.page(list, 0, 10);
    }
    const threads = await Promise.all(page.rows.map((row) => web.conversation(list, row.emailId)));
    expect(threads.map(({ messages }) => messages.map((m) => letters.get(m.emailId)).join("")).sort()).toEqual(
      expected,
    );
    expect(page.rows.map((row) => row.count)).toEqual(threads.map(({ messages }) => messages.length));
    if (name.startsWith("35")) expect(new Set(threads[0].messages.map((m) => m.subject)).size).toBe(3);
  }
});

test("a conversation includes Sent, leaves out Trash, and is a tree", async () => {
  const a = await t.add("Paint", { id: "a", flags: Flag.seen });
  const b = await t.add("Re: Paint", { id: "b", re: "a", into: "sent", From: "pat@example.org", flags: Flag.seen });
  const c = await t.add("Re: Paint", { id: "c", re: "a", From: "Kim <kim@example.org>", body: "Blue.\r\n" });
  const binned = await t.add("Re: Paint", { id: "d", re: "c", into: "trash" });
  expect((await t.page()).rows).toMatchObject([
    {
      emailId: c.emailId,
      subject: "Paint",
      preview: "Blue.",
      count: 3,
      unread: true,
      participants: [{ name: "Ada Lind", unread: false }, { me: true }, { name: "Kim", unread: true }],
    },
  ]);
  const { messages } = await t.web.conversation(await t.list(), a.emailId);
  expect(messages.map((m) => [m.emailId, m.parentId, m.fromMe])).toEqual([
    [a.emailId, null, false],
    [b.emailId, a.emailId, true],
    [c.emailId, a.emailId, false],
  ]);
  expect((await t.web.conversation(await t.list(), binned.emailId)).messages).toHaveLength(4);
  expect((await t.page("Sent")).rows).toMatchObject([{ showsRecipients: true }]);
});

test("without threading, a row is a message", async () => {
  const a = await t.add("Paint", { id: "a" });
  await t.add("Re: Paint", { re: "a" });
  const list = await t.list("INBOX", false);
  expect(await t.subjects("INBOX", false)).toEqual(["Re: Paint", "Paint"]);
  expect((await t.web.conversation(list, a.emailId)).messages).toHaveLength(1);
  expect(await t.web.position(list, a.emailId)).toBe(1);
});

test("a Sent copy and the one that a mailing list sent back are one message", async () => {
  await t.add("Rota", { id: "a", into: "sent" });
  const back = await t.add("Rota", { id: "a" });
  expect((await t.page()).rows).toMatchObject([{ count: 1 }]);
  expect((await t.web.conversation(await t.list(), back.emailId)).messages).toHaveLength(1);
});

test("references in a circle give a tree", async () => {
  const a = await t.add("Loop", { id: "a", re: "b" });
  await t.add("Loop", { id: "b", re: "a" });
  const { messages } = await t.web.conversation(await t.list(), a.emailId);
  expect(messages.map((m) => m.parentId)).toEqual([null, a.emailId]);
});

test("mail that an IMAP client marked deleted leaves the list and the counts", async () => {
  const counts = async () => (await t.web.overview()).mailboxes[0];
  const [one, two] = [await t.add("One"), await t.add("Two")];
  await t.account.setFlags(t.inbox, [one.uid], { mode: "add", flags: Flag.deleted });
  expect([await t.subjects(), await counts()]).toMatchObject([["Two"], { total: 1, unread: 1 }]);
  await t.add("Three");
  await t.account.setFlags(t.inbox, [two.uid], { mode: "add", flags: Flag.deleted });
  await t.account.setFlags(t.inbox, [one.uid], { mode: "remove", flags: Flag.deleted });
  expect([await t.subjects(), await counts()]).toMatchObject([["Three", "One"], { total: 2, unread: 2 }]);
});

test("reads that race with deliveries each show what was committed before them", async () => {
  const list = await t.list();
  const totals = await Promise.all(
    Array.from({ length: 20 }, async (_, n) => {
      const { uid } = await t.add(`Note ${n}`);
      return (await t.web.page(list, 0, 1)).total - uid;
    }),
  );
  expect(Math.min(...totals)).toBeGreaterThanOrEqual(0);
  expect((await t.page()).total).toBe(20);
});

test("a list of several slices pages, catches up, and is archived whole by one write", async () => {
  const count = SLICE + 300;
  const entries = Array.from({ length: count }, (_, n) => ({
    content: mail({ Subject: `Note ${(n * 7919) % count}` }),
    receivedAt: ((n * 7919) % count) * 1000,
  }));
  await t.account.append("inbox", entries);
  const list = await t.list();
  const last = await t.web.page(list, count - 2, 50);
  expect([last.total, last.rows.map((row) => row.subject)]).toEqual([count, ["Note 1", "Note 0"]]);
  await t.add("Late");
  expect(await t.web.position(list, last.rows[1].emailId)).toBe(count);

  const before = await t.account.modSeq();
  const outcome = await t.web.act(
    { kind: "all", list, asOf: last.asOf, except: [last.rows[0].emailId] },
    { kind: "archive" },
  );
  const { changes } = await t.account.changesSince(before);
  expect([outcome.count, changes.map(({ kind }) => kind).sort()]).toEqual([count - 1, ["added", "expunged"]]);
  expect(await t.subjects()).toEqual(["Late", "Note 1"]);
  await t.web.undo(outcome.undo);
  expect(await t.web.page(list, count + 5, 50)).toMatchObject({ total: count + 1, rows: [] });
});

test("arguments that make no sense are refused", async () => {
  const list = await t.list();
  for (const call of [
    () => t.web.page(list, -1, 10),
    () => t.web.page(list, 0, 501),
    () => t.web.page({ view: { kind: "mailbox", id: 2 ** 40 }, threaded: true }, 0, 10),
    () => t.web.conversation(null, 1),
    () => t.web.act({ kind: "all", list, asOf: "x" }, { kind: "trash" }),
    () => t.web.createLabel("a\0b"),
  ]) {
    await expect(call()).rejects.toMatchObject(refusal("invalid"));
  }
});
