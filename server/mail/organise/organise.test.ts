import { expect, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { createStore } from "../../store/store.ts";
import { Flag } from "../../store/types.ts";
import { useWebmail } from "../../webmail/test-support/fixture.ts";
import { createWebmail } from "../../webmail/webmail.ts";
import { prune } from "../prune.ts";
import { HOUR, refusal } from "../test-support/helpers.ts";

const t = useWebmail();

async function conversation() {
  const first = await t.add("Paint", { id: "a", flags: Flag.seen });
  await t.add("Re: Paint", { id: "b", re: "a", into: "sent", flags: Flag.seen });
  await t.add("Re: Paint", { id: "c", re: "a" });
  await t.add("Other");
  return t.rows("INBOX", first);
}

test.each([
  [{ kind: "read", value: true }, "INBOX", [{ unread: true }, { unread: false }]],
  [{ kind: "star", value: true }, { kind: "starred" }, [{ subject: "Paint", starred: true }]],
  [
    { kind: "label", keyword: "home", value: true },
    { kind: "label", keyword: "home" },
    [{ labels: [{ name: "Home" }] }],
  ],
  [{ kind: "mute", value: true }, "INBOX", [{ muted: false }, { muted: true }]],
  [{ kind: "archive" }, "Archive", [{ count: 3 }]],
  [{ kind: "junk", value: true }, "Junk", [{ count: 3, labels: [] }]],
  [{ kind: "trash" }, "Trash", [{ count: 3 }]],
  [{ kind: "snooze", until: Date.UTC(2999, 0) }, "Snoozed", [{ snoozedUntil: Date.UTC(2999, 0) }]],
])("%j shows, and is undone exactly and once", async (action, where, rows) => {
  await t.web.createLabel("Home");
  const selection = await conversation();
  const before = [await t.state(), (await t.page()).rows];
  const { count, undo } = await t.web.act(selection, action);
  expect([count, (await t.page(where)).rows]).toMatchObject([1, rows]);
  expect((await t.page("Sent")).total).toBe(1);
  await t.web.undo(undo);
  expect([await t.state(), (await t.page()).rows]).toEqual(before);
  await expect(t.web.undo(undo)).rejects.toMatchObject(refusal("not-found"));
});

test("an action that changes nothing offers no undo, and an undo lapses after a day", async () => {
  const selection = await conversation();
  expect(await t.web.act(selection, { kind: "star", value: false })).toEqual({ count: 0, undo: null });
  const { undo } = await t.web.act(selection, { kind: "archive" });
  t.now += 25 * HOUR;
  await expect(t.web.undo(undo)).rejects.toMatchObject(refusal("not-found"));
  await prune(t.database, t.now);
  expect(await t.database.query("SELECT FROM undos")).toEqual([]);
});

test("a reply that arrives after the user looked is left alone", async () => {
  const selection = await conversation();
  const late = await t.add("Re: Paint", { re: "a" });
  await t.web.act(selection, { kind: "archive" });
  expect((await t.page()).rows).toMatchObject([{ emailId: late.emailId }, { subject: "Other" }]);
});

test("a range is of the list as it was seen", async () => {
  const notes = [];
  for (const id of "abcdef") notes.push((await t.add(id, { id })).emailId);
  const { list, asOf } = await t.rows("INBOX");
  await t.add("Re: c", { re: "c" });
  const range = { kind: "range", list, asOf, from: notes[4], to: notes[1], also: [notes[0]], except: [notes[3]] };
  expect(await t.web.act(range, { kind: "trash" })).toMatchObject({ count: 4 });
  expect(await t.subjects()).toEqual(["Re: c", "f", "d"]);
});

test("all that match a search are changed in every mailbox, and no others", async () => {
  await t.add("Invoice 1");
  await t.add("Invoice 2", { into: "archive" });
  await t.add("Invoice 3", { into: "junk" });
  await t.add("Letter");
  const { list, asOf } = await t.rows({ kind: "search", query: "invoice" });
  expect(await t.web.act({ kind: "all", list, asOf }, { kind: "trash" })).toMatchObject({ count: 2 });
  expect(await t.subjects("Trash")).toEqual(["Invoice 2", "Invoice 1"]);
});

test("only Trash and Junk lose mail for good, and only what was seen there", async () => {
  const kept = await t.add("Kept");
  expect(await t.web.act(await t.rows("INBOX", kept), { kind: "delete-forever" })).toEqual({ count: 0, undo: null });
  const [one] = [await t.add("One", { into: "trash" }), await t.add("Two", { into: "trash" })];
  const seen = await t.rows("Trash", one);
  expect(await t.web.act(seen, { kind: "delete-forever" })).toEqual({ count: 1, undo: null });
  await t.add("Three", { into: "trash" });
  expect(await t.web.empty("trash", seen.asOf)).toEqual({ count: 1, undo: null });
  expect(await t.subjects("Trash")).toEqual(["Three"]);
});

test("mail rescued from Junk or Trash is marked so, and shows", async () => {
  const junk = await t.add("Junk", { into: "junk", keywords: ["$Junk"] });
  const binned = await t.add("Binned", { into: "trash", flags: Flag.deleted });
  await t.web.act(await t.rows("Junk", junk), { kind: "junk", value: false });
  await t.web.act(await t.rows("Trash", binned), { kind: "move", mailboxId: t.inbox });
  expect(await t.state()).toEqual([`INBOX ${junk.emailId} 0 $NotJunk`, `INBOX ${binned.emailId} 0 `].sort());
});

test("later mail in a muted conversation arrives read", async () => {
  await t.web.act(await conversation(), { kind: "mute", value: true });
  expect(await t.add("Re: Paint", { re: "a" })).toMatchObject({ flags: Flag.seen });
});

test("snoozed mail wakes once, on top and unread, after a restart as two nodes", async () => {
  const selection = await conversation();
  await t.web.act(selection, { kind: "read", value: true });
  await t.web.act(selection, { kind: "snooze", until: t.now + HOUR });
  await t.webmail.wakeSnoozed();
  expect(await t.subjects()).toEqual(["Other"]);

  t.now += HOUR;
  const before = await t.account.modSeq();
  const stores = [1, 2].map(() => createStore({ database: t.database, log: silentLog }));
  const nodes = stores.map((store) => createWebmail({ database: t.database, store, log: silentLog, now: () => t.now }));
  for (const node of nodes) node.start();
  await Promise.all(nodes.map((node) => node.close()));
  await Promise.all(stores.map((store) => store.close()));

  expect((await t.page()).rows).toMatchObject([
    { subject: "Paint", count: 3, unread: true, date: t.now, snoozedUntil: null },
    { subject: "Other" },
  ]);
  const { changes } = await t.account.changesSince(before);
  expect(changes.filter((change) => change.kind === "added")).toHaveLength(1);
});

test("moving snoozed mail in any client ends its snooze, and a time in the past is refused", async () => {
  const note = await t.add("Note");
  const selection = await t.rows("INBOX", note);
  await expect(t.web.act(selection, { kind: "snooze", until: t.now })).rejects.toMatchObject(refusal("invalid"));
  await t.web.act(selection, { kind: "snooze", until: t.now + HOUR });
  const [{ mailboxId, uid }] = await t.account.emailEntries([note.emailId]);
  await t.account.move(mailboxId, [uid], t.archive);
  t.now += 2 * HOUR;
  await t.webmail.wakeSnoozed();
  expect([await t.subjects(), await t.subjects("Archive")]).toEqual([[], ["Note"]]);
});

test("mailboxes are made, nested, renamed, and deleted with undo", async () => {
  const paths = async () => (await t.web.overview()).mailboxes.filter((m) => !m.role).map((m) => m.path);
  const [work, plans] = [await t.web.createMailbox("Work", null), await t.web.createMailbox("Plans", null)];
  await t.web.renameMailbox(plans.id, "Pläne", "Work");
  await t.add("Plan", { into: plans.id });
  await expect(t.web.renameMailbox(work.id, "Work", "Work/Pläne")).rejects.toMatchObject(refusal("invalid"));
  await expect(t.web.createMailbox("Work", null)).rejects.toMatchObject(refusal("already-exists"));
  await expect(t.web.deleteMailbox(t.archive)).rejects.toMatchObject(refusal("not-allowed"));

  const { count, undo } = await t.web.deleteMailbox(work.id);
  expect([count, await paths(), await t.subjects("Trash")]).toEqual([1, [], ["Plan"]]);
  await t.web.undo(undo);
  expect([await paths(), await t.subjects("Work/Pläne")]).toEqual([["Work", "Work/Pläne"], ["Plan"]]);
});

test("labels are IMAP keywords, both ways", async () => {
  const names = async () => (await t.web.overview()).labels.map((label) => label.name);
  const note = await t.add("Note", { keywords: ["$label1", "$Forwarded", "To_Read"] });
  const { keyword } = await t.web.createLabel("Büro 東京");
  await t.web.act(await t.rows("INBOX", note), { kind: "label", keyword, value: true });
  expect((await t.account.emailEntries([note.emailId]))[0].keywords).toContain(keyword);
  expect(await names()).toEqual(["Büro 東京", "Important", "To Read"]);
  await expect(t.web.updateLabel(keyword, { name: "important" })).rejects.toMatchObject(refusal("already-exists"));

  const { undo } = await t.web.deleteLabel("to_read");
  expect(await names()).not.toContain("To Read");
  await t.web.undo(undo);
  expect((await t.page()).rows[0].labels).toHaveLength(3);

  await t.web.deleteLabel(keyword);
  await t.account.setFlags(t.inbox, [note.uid], { mode: "add", keywords: [keyword] });
  expect((await t.page()).rows[0].labels).toHaveLength(3);
});

test("preferences are kept", async () => {
  const { emailId } = await t.add("Note");
  await t.web.setPreferences({ threaded: false });
  expect(await t.web.setPreferences({ replyTree: true })).toMatchObject({ threaded: false, replyTree: true });
  await t.web.setSenderPreferences("Ada@Example.com", { format: "text" });
  await t.web.setSenderPreferences("ada@example.com", { remoteContent: true });
  expect(await t.web.senderPreferences("ADA@example.com")).toEqual({ format: "text", remoteContent: true });
  await t.web.setRemoteAllowed(emailId, true);
  expect(await t.web.remoteAllowed(emailId)).toBe(true);
});

test("a second account reaches nothing, by any method", async () => {
  const { id } = await t.web.createMailbox("Private", null);
  const { keyword } = await t.web.createLabel("Private");
  const saved = await t.web.saveSearch("Private", "paint");
  const selection = await conversation();
  const { list, asOf, emailIds } = selection;
  await t.add("Binned", { into: "trash" });
  await t.web.setRemoteAllowed(emailIds[0], true);
  await t.web.setSenderPreferences("ada@example.com", { remoteContent: true });
  const { undo } = await t.web.act(selection, { kind: "star", value: true });
  const before = [await t.state(), await t.web.overview()];

  const other = t.webmail.account((await t.addAccount()).id);
  const search = { view: { kind: "search", query: "paint in:anywhere" }, threaded: true };
  const nothing = { count: 0, undo: null };
  const missing = (promise) => expect(promise).rejects.toMatchObject(refusal("not-found"));
  const gives = async (promise, value) => expect(await promise).toMatchObject(value);
  const checks = {
    overview: () => gives(other.overview(), { labels: [], savedSearches: [] }),
    async page() {
      for (const view of [list.view, { kind: "saved", id: saved.id }, { kind: "label", keyword }]) {
        await missing(other.page({ view, threaded: true }, 0, 10));
      }
      await t.web.page(search, 0, 10);
      await gives(other.page(search, 0, 10), { total: 0 });
    },
    position: async () => expect(await other.position(search, emailIds[0])).toBeNull(),
    conversation: () => missing(other.conversation(search, emailIds[0])),
    async act() {
      await missing(other.act(selection, { kind: "trash" }));
      await missing(other.act({ kind: "messages", emailIds }, { kind: "move", mailboxId: id }));
      for (const action of [
        { kind: "trash" },
        { kind: "mute", value: true },
        { kind: "snooze", until: t.now + HOUR },
      ]) {
        await gives(other.act({ kind: "messages", emailIds }, action), nothing);
        await gives(other.act({ ...selection, list: search }, action), nothing);
        await gives(other.act({ kind: "all", list: search, asOf }, action), nothing);
      }
    },
    open: () => missing(other.open(String(emailIds[0]))),
    undo: () => missing(other.undo(undo)),
    empty: () => gives(other.empty("trash"), nothing),
    createMailbox: () => missing(other.createMailbox("In", "Private")),
    shares: () => missing(other.shares(id)),
    share: () => missing(other.share(id, "anyone", "full")),
    renameMailbox: () => missing(other.renameMailbox(id, "Mine", null)),
    deleteMailbox: () => missing(other.deleteMailbox(id)),
    updateLabel: () => missing(other.updateLabel(keyword, { name: "Mine" })),
    deleteLabel: () => missing(other.deleteLabel(keyword)),
    createLabel: () => gives(other.createLabel("Private", "pink"), { keyword }),
    updateSearch: () => missing(other.updateSearch(saved.id, { name: "Mine" })),
    deleteSearch: () => missing(other.deleteSearch(saved.id)),
    saveSearch: () => gives(other.saveSearch("Private", "x"), { query: "x" }),
    setPreferences: () => gives(other.setPreferences({ threaded: false }), { threaded: false }),
    preferences: () => gives(other.preferences(), { threaded: false }),
    senderPreferences: () => gives(other.senderPreferences("ada@example.com"), { remoteContent: false }),
    setSenderPreferences: () => gives(other.setSenderPreferences("ada@example.com", {}), { remoteContent: false }),
    remoteSenders: async () => expect(await other.remoteSenders()).toEqual([]),
    remoteAllowed: async () => expect(await other.remoteAllowed(emailIds[0])).toBe(false),
    async junkReasons() {
      await t.database.query("INSERT INTO junk_verdicts SELECT account_id, id, '[{}]' FROM emails WHERE id = $1", [
        emailIds[0],
      ]);
      expect([await t.web.junkReasons(emailIds[0]), await other.junkReasons(emailIds[0])]).toEqual([[{}], []]);
    },
    async senderChecks() {
      await t.database.query("INSERT INTO sender_checks SELECT account_id, id, '{}' FROM emails WHERE id = $1", [
        emailIds[0],
      ]);
      expect([await t.web.senderChecks(emailIds[0]), await other.senderChecks(emailIds[0])]).toEqual([{}, null]);
    },
    setRemoteAllowed: () => missing(other.setRemoteAllowed(emailIds[0], false)),
    async events() {
      const session = { isSignedIn: async () => true, watchSession: () => () => {} };
      for await (const event of other.events({ since: 0, signal: new AbortController().signal, ...session })) {
        return expect(JSON.stringify(event)).not.toMatch(/Paint|Other/);
      }
    },
  };
  expect(Object.keys(checks).sort()).toEqual(Object.keys(other).sort());
  for (const check of Object.values(checks)) await check();
  expect([await t.state(), await t.web.overview()]).toEqual(before);
});
