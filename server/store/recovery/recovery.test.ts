import { beforeEach, describe, expect, test } from "vitest";
import { DAY } from "../../async/time.ts";
import { silentLog } from "../../logging/logger.ts";
import { DEFAULT_RETENTION } from "../../settings/retention.ts";
import { useStore } from "../test-support/fixture.ts";
import { bytesOf, deliver, mail } from "../test-support/mail.ts";
import { createTestStore } from "../test-support/store.ts";
import { Flag } from "../types.ts";

const t = useStore();
beforeEach(() => t.store.setRetention(DEFAULT_RETENTION));

const recovery = (account = t.account) => t.store.recovery(account.id);
const otherNode = () => createTestStore({ database: t.database, log: silentLog });
const idOf = async (name, account = t.account) => (await account.findMailbox(name)).id;
const about = (...subjects) => subjects.map((Subject) => mail({ Subject }));
const put = async (name, ...messages) => {
  const { id } = (await t.account.findMailbox(name)) ?? (await t.account.createMailbox(name));
  return (
    await t.account.append(
      id,
      messages.map((content) => ({ content })),
    )
  ).entries;
};
const empty = async (name) => t.account.expunge(await idOf(name), "all");
const listed = async (filter = {}) =>
  (await recovery().list(filter, { offset: 0, limit: 50 })).messages.map(({ subject }) => subject).sort();
const rowsOf = (table) => t.database.query(`SELECT FROM ${table} WHERE account_id = $1`, [t.account.id]);

/** The subjects in each mailbox that has mail, in UID order. */
async function contents(account = t.account) {
  const found = {};
  for (const { id, name } of (await account.mailboxes()).filter(({ total }) => total > 0)) {
    const ids = (await account.index(id)).entries().map(({ emailId }) => emailId);
    const summaries = await account.summaries(ids);
    found[name] = ids.map((email) => summaries.get(email).subject);
  }
  return found;
}

/** Moves all that has happened to the account into the past. */
async function pass(days) {
  const earlier = `at = at - interval '${days} days'`;
  const saved = `saved_at = saved_at - ${days * DAY}`;
  const changes = {
    expunged_entries: `${earlier}, ${saved}`,
    deleted_mailboxes: earlier,
    expunged_emails: earlier,
    entries: saved,
  };
  for (const [table, change] of Object.entries(changes)) {
    await t.database.query(`UPDATE ${table} SET ${change} WHERE account_id = $1`, [t.account.id]);
  }
}

test("mail comes back with its bytes, flags, keywords, date and thread, under a new UID that watchers hear of", async () => {
  const content = mail({ "Message-ID": "<2@example.com>", References: "<1@example.com>", body: "x".repeat(300_000) });
  const appended = await t.account.append(t.inbox, [
    { content, keywords: ["Work"], receivedAt: 1e12 },
    { content: mail() },
  ]);
  const index = await t.account.index(t.inbox);
  const added = [];
  const stop = index.watch((change) => added.push(...change.added));
  // Two entries, so that the flags lie in a block.
  await t.account.setFlags(t.inbox, [1, 2], { mode: "add", flags: Flag.flagged | Flag.deleted });
  await t.account.expunge(t.inbox, [1], { only: "deleted" });
  await pass(13);
  await t.store.tidy();

  expect(await recovery().recover({})).toEqual({
    total: 1,
    mailboxes: [{ name: "INBOX", wasDeleted: false, messages: 1 }],
    stoppedBy: null,
  });
  stop();
  const { emailId, threadId, size } = appended.entries[0];
  expect(added).toEqual([3]);
  expect(index.find(3)).toMatchObject({ emailId, threadId, flags: Flag.flagged, keywords: ["Work"], receivedAt: 1e12 });
  expect((await bytesOf(t.account.content({ id: emailId, size }))).equals(content)).toBe(true);
  expect((await recovery().recover({})).total).toBe(0);
});

test("a kept message follows its thread through a merge", async () => {
  const [first] = await deliver(t.account, mail({ "Message-ID": "<a@x>" }), mail({ "Message-ID": "<b@x>" }));
  await t.account.expunge(t.inbox, [2]);
  await deliver(t.account, mail({ References: "<a@x> <b@x>" }));
  expect(await t.account.threadEntries([first.threadId])).toHaveLength(2);
  await recovery().recover({});
  expect(await t.account.threadEntries([first.threadId])).toHaveLength(3);
});

describe("nothing is doubled", () => {
  test("by mail that was moved, copied or uploaded again", async () => {
    await put("INBOX", ...about("moved", "copied", "uploaded", "uploaded later"));
    await t.account.move(t.inbox, [1], t.archive);
    await t.account.copy(t.inbox, [2], t.archive);
    await put("Archive", ...about("uploaded"));
    await empty("INBOX");
    await put("Archive", ...about("uploaded later"));
    expect(await listed()).toEqual([]);
    expect(await listed({ includeDuplicates: true })).toEqual(["copied", "uploaded", "uploaded later"]);

    await empty("Archive");
    await recovery().recover({ mailbox: "INBOX" });
    await recovery().recover({});
    await recovery().recover({});
    expect(await contents()).toEqual({ Archive: ["moved", "copied", "uploaded", "uploaded later"] });
  });

  test("by an upload with a header field added, though a second delivery of a message is no copy", async () => {
    const fields = (Subject) => ({ Subject, "Message-ID": `<${Subject}@x>`, Date: "4 Mar 2025 09:15:00 +0000" });
    await put("INBOX", mail(fields("synced")), mail(fields("direct")));
    const viaList = mail({ ...fields("direct"), Received: `from lists.example.com ${"by a relay ".repeat(9)}` });
    await put("Archive", mail({ ...fields("synced"), "X-TUID": "aBcDeFgHiJkL" }), viaList);
    await empty("INBOX");
    expect(await listed()).toEqual(["direct"]);
    await empty("Archive");
    expect(await listed()).toEqual(["direct", "direct", "synced"]);
  });

  test("by two nodes at once, while true duplicates all return", async () => {
    await put("INBOX", ...about("same", "same", "other"));
    await empty("INBOX");
    await Promise.all([recovery().recover({}), otherNode().recovery(t.account.id).recover({})]);
    expect(await contents()).toEqual({ INBOX: ["same", "same", "other"] });
  });

  test("yet an original that a mail app hides does not stand in for the copy in Trash", async () => {
    await put("INBOX", ...about("hidden"));
    await t.account.copy(t.inbox, [1], await idOf("Trash"));
    await t.account.setFlags(t.inbox, [1], { mode: "add", flags: Flag.deleted });
    await empty("Trash");
    await recovery().recover({});
    await empty("INBOX");
    await recovery().recover({});
    expect(await contents()).toEqual({ Trash: ["hidden"] });
  });

  test("by earlier versions of a draft, though a discarded draft returns", async () => {
    const drafts = await idOf("Drafts");
    const save = async (replaced, fields) => {
      await put("Drafts", mail(fields));
      await t.account.expunge(drafts, [replaced]);
    };
    await put("Drafts", mail({ Subject: undefined, "Message-ID": "<1@x>" }));
    await save(1, { Subject: "Off", "Message-ID": "<2@x>" });
    await save(2, { Subject: "Offer", "Message-ID": "<2@x>" });
    await save(3, { Subject: "Offer", "Message-ID": "<3@x>" });
    await put("Sent", mail({ Subject: "Offer", "Message-ID": "<4@x>" }));
    await put("Drafts", mail({ Subject: "Discarded", body: "1" }), mail({ Subject: "Discarded", body: "2" }));
    await empty("Drafts");
    expect(await listed()).toEqual(["Discarded", "Discarded"]);
  });

  test("by mail that moved on to another account, unless a guest deleted it that way", async () => {
    const guest = await t.addAccount();
    await put("INBOX", ...about("filed", "trashed", "expunged"));
    await t.account.copy(t.inbox, [1, 2, 3], t.archive);
    await empty("INBOX");
    await t.account.setRights(t.archive, guest.id, { mode: "add", rights: "lrte" });
    const visit = guest.visit(t.account.id);
    await visit.move(t.archive, [1], await idOf("INBOX", guest), { into: guest.id });
    await visit.move(t.archive, [2], await idOf("Trash", guest), { into: guest.id });
    const [{ emailId }] = (await visit.index(t.archive)).entries();
    await visit.expunge(t.archive, [3]);
    expect((await visit.emails([emailId])).size).toBe(0);
    expect((await recovery(guest).recover({})).total).toBe(0);
    await recovery().recover({});
    expect(await contents()).toEqual({ Archive: ["trashed", "expunged"] });
    expect(await listed({ includeDuplicates: true, mailbox: "Archive" })).toEqual(["filed"]);
  });
});

describe("deleted mailboxes", () => {
  const remove = async (...names) => {
    for (const name of names) await t.account.deleteMailbox(await idOf(name));
  };

  test("come back as a tree, subscribed, below a parent that was renamed", async () => {
    await put("Work/2024/Büro", ...about("deep"));
    await t.account.createMailbox("Work/2024/Empty");
    await put("Old", ...about("from a renamed mailbox"));
    await empty("Old");
    await remove("Work/2024/Büro", "Work/2024/Empty", "Work/2024");
    await t.account.renameMailbox("Work", "Job");
    await t.account.renameMailbox("Old", "New");
    const names = ["Job/2024", "Job/2024/Büro", "Job/2024/Empty"];
    expect((await recovery().recover({ mailbox: "Work" })).mailboxes.map(({ name }) => name)).toEqual(names);
    expect(await t.account.subscriptions()).toEqual(expect.arrayContaining(names));
    await t.account.renameMailbox("Job/2024/Empty", "Elsewhere");
    expect((await recovery().recover({})).mailboxes).toEqual([{ name: "New", wasDeleted: false, messages: 1 }]);
    expect(await contents()).toEqual({ "Job/2024/Büro": ["deep"], New: ["from a renamed mailbox"] });
  });

  test("give their mail to whatever has taken their name or role, and take a free role back", async () => {
    for (const subject of ["first", "second"]) {
      await put("Notes", ...about(subject));
      await remove("Notes");
    }
    await put("Notes", ...about("new"));
    await put("Trash", ...about("binned"));
    await remove("Trash", "Archive");
    await t.account.createMailbox("Bin", { role: "trash" });
    await recovery().recover({});
    expect(await contents()).toEqual({ Notes: ["new", "first", "second"], Bin: ["binned"] });
    expect(await t.account.findMailbox("Archive")).toMatchObject({ role: "archive" });
  });

  test("come back whole, unless their mail was copied away just before", async () => {
    await put("Work", ...about("also filed long ago", "copied away"));
    await t.account.copy(await idOf("Work"), [1], t.archive);
    await pass(30);
    await t.account.copy(await idOf("Work"), [2], t.archive);
    await remove("Work");
    await recovery().recover({});
    expect((await contents()).Work).toEqual(["also filed long ago"]);
  });

  test("take back the mail that went to Trash with them, whether or not it is still there", async () => {
    await put("Work", ...about("still in Trash", "emptied", "filed since"));
    const [work, trash] = [await idOf("Work"), await idOf("Trash")];
    await t.account.deleteMailbox(work, await t.account.move(work, [1, 2, 3], trash));
    await t.account.expunge(trash, [2]);
    await t.account.move(trash, [3], t.archive);
    await recovery().recover({});
    expect(await contents()).toEqual({ Work: ["still in Trash", "emptied"], Archive: ["filed since"] });
  });

  test("keep their shape when the whole tree went in one write, and its parent was then renamed", async () => {
    const ids = [(await t.account.createMailbox("A/B/C")).id, await idOf("A/B")];
    await t.account.write(async (writer) => {
      for (const id of ids) await writer.deleteMailbox(id);
    });
    await t.account.renameMailbox("A", "Z");
    expect((await recovery().recover({})).mailboxes.map(({ name }) => name)).toEqual(["Z/B", "Z/B/C"]);
  });

  test("are never shared more widely than they were", async () => {
    const guest = await t.addAccount();
    await t.account.setRights(t.archive, guest.id, { mode: "add", rights: "lr" });
    await put("Archive/Open", ...about("open"));
    await put("Archive/Private", ...about("private"));
    await t.account.setRights(await idOf("Archive/Private"), guest.id, { mode: "replace", rights: "" });
    await remove("Archive/Open", "Archive/Private");
    await recovery().recover({});
    expect(await contents(guest.visit(t.account.id))).toEqual({ "Archive/Open": ["open"] });
  });
});

test("filters narrow by time, mailbox, sender, text and id, and mail can go to another mailbox", async () => {
  await put("INBOX", mail({ Subject: "old", From: "Jörg <j@example.net>" }));
  await empty("INBOX");
  await pass(3);
  await put("Trash", mail({ Subject: "new", body: "100% Käse" }), ...about("newer"));
  await empty("Trash");
  expect(await listed({ since: Date.now() - DAY })).toEqual(["new", "newer"]);
  expect(await listed({ until: Date.now() - DAY })).toEqual(["old"]);
  expect(await listed({ mailbox: "inbox" })).toEqual(["old"]);
  expect(await listed({ from: "JÖRG" })).toEqual(["old"]);
  expect(await listed({ text: "0% käse", mailbox: "Trash" })).toEqual(["new"]);
  expect(await listed({ ids: [] })).toEqual([]);
  const { messages, total } = await recovery().list({}, { offset: 1, limit: 1 });
  expect([total, messages]).toMatchObject([3, [{ subject: "new", mailbox: "Trash" }]]);

  await expect(recovery().recover({}, "a//b")).rejects.toMatchObject({ code: "invalid" });
  await recovery().recover({ ids: [messages[0].id] }, "Found/Again");
  expect(await contents()).toEqual({ "Found/Again": ["new"] });
});

describe("quotas", () => {
  test("do not count kept mail, and refuse a recovery that does not fit as a whole", async () => {
    await put("INBOX", ...about("a", "b"));
    await t.account.setLimits({ storage: null, messages: 2 });
    await empty("INBOX");
    await put("INBOX", ...about("c"));
    await expect(recovery().recover({})).rejects.toThrow("That is 2 messages, and the account has room for 1.");
    await recovery().recover({ text: "Subject: b" });
    expect(await contents()).toEqual({ INBOX: ["c", "b"] });
  });

  test("bound what is kept, and the oldest goes first", async () => {
    await put("INBOX", ...about("a", "b", "c", "moved"));
    await t.account.copy(t.inbox, [4], t.archive);
    await empty("INBOX");
    await t.account.setLimits({ storage: 1e9, messages: null });
    const resize = (size) =>
      t.database.query(`UPDATE expunged_entries SET size = ${size} WHERE account_id = ${t.account.id}`);
    await resize("size + 900000000");
    await t.store.tidy();
    await resize("size - 900000000");
    expect(await listed()).toEqual(["b", "c"]);
  });
});

test("after the site's time, nothing comes back and all of it is collected", async () => {
  await put("Work", ...about("gone"));
  await t.account.deleteMailbox(await idOf("Work"));
  await pass(15);
  expect((await recovery().recover({})).mailboxes).toEqual([]);
  await t.store.setRetention({ ...DEFAULT_RETENTION, recoveryDays: 30 });
  await t.store.tidy();
  expect(await listed()).toEqual(["gone"]);
  await t.store.setRetention({ ...DEFAULT_RETENTION, recoveryDays: 0 });
  await t.store.tidy();
  for (const table of ["emails", "expunged_entries", "deleted_mailboxes"]) expect(await rowsOf(table)).toEqual([]);
});

test("erasing removes bytes and search text at once, of every expunged copy and of nothing else", async () => {
  await put("INBOX", ...about("secret", "kept", "in use", "replaced"));
  await put("Work", ...about("secret"));
  await t.account.copy(t.inbox, [3], t.archive);
  await t.account.expunge(t.inbox, [4], { recoverable: false });
  await empty("INBOX");
  await t.account.deleteMailbox(await idOf("Work"));
  await expect(recovery().erase({}, () => Promise.reject(new Error("no audit")))).rejects.toThrow("no audit");

  expect(await recovery().erase({ text: "secret", mailbox: "Work" })).toEqual({ messages: 1, mailboxes: 0 });
  expect(await listed({ includeDuplicates: true })).toEqual(["in use", "kept"]);
  expect(await rowsOf("email_chunks")).toHaveLength(2);
  expect(await t.database.query("SELECT FROM email_texts WHERE text ~ 'secret|replaced'")).toEqual([]);
  expect(await recovery().erase({})).toEqual({ messages: 1, mailboxes: 1 });
  expect([await rowsOf("deleted_mailboxes"), await rowsOf("emails")]).toEqual([[], [{}]]);
  expect(await contents()).toEqual({ Archive: ["in use"] });
});

test("Trash and Junk empty by the time of entering, by the user's choice or else the site's, on any node", async () => {
  await put("INBOX", ...about("trashed late"));
  await put("Trash", ...about("trashed early"));
  await put("Junk", ...about("junk"));
  await pass(40);
  await t.account.move(t.inbox, [1], await idOf("Trash"));
  await t.store.tidy();
  const before = { Junk: ["junk"], Trash: ["trashed early", "trashed late"] };
  expect(await contents()).toEqual(before);

  await t.store.setRetention({ recoveryDays: 14, trashDays: 30, junkDays: 30 });
  await recovery().setAutoEmpty("junk", 0);
  await Promise.all([t.store.tidy(), otherNode().tidy()]);
  await t.store.tidy();
  expect(await contents()).toEqual({ Junk: ["junk"], Trash: ["trashed late"] });

  await recovery().recover({});
  await recovery().setAutoEmpty("junk", null);
  await t.store.tidy();
  expect(await contents()).toEqual({ Trash: ["trashed late", "trashed early"] });
  expect((await recovery().autoEmpty()).junk).toEqual({ chosen: null, siteDefault: 30 });
  await expect(recovery().setAutoEmpty("trash", 1.5)).rejects.toMatchObject({ code: "invalid" });
});
