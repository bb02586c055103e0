import { expect, test } from "vitest";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { messages, useSharing } from "../../webmail/test-support/sharing.ts";
import { prune } from "../prune.ts";
import { refusal } from "../test-support/helpers.ts";

const t = useSharing();
const ORGANISE = "lrswite";
const homeList = () => ({ view: { kind: "mailbox", id: t.home }, threaded: true });
const subjects = async (list) => (await t.seen(list)).map((row) => row.subject);

test("a mailbox is shared by address and level, and rights from IMAP are shown as they are", async () => {
  await t.web.share(t.team, ` ${t.address.toUpperCase()} `, "read");
  expect(await t.web.shares(t.team)).toEqual([{ address: t.address, rights: "lr", level: "read" }]);
  expect((await t.web.overview()).mailboxes.filter((one) => one.isShared)).toMatchObject([{ name: "Team" }]);
  await t.grant("lrs");
  await t.account.setRights(t.team, "anyone", { mode: "add", rights: "l" });
  expect(await t.web.shares(t.team)).toEqual([
    { address: "anyone", rights: "l", level: null },
    { address: t.address, rights: "lrs", level: null },
  ]);
  await t.web.share(t.team, "anyone", null);
  await t.web.share(t.team, t.address, "full");
  const [{ address: owner }] = (await t.visitor.overview()).shared;
  await expect(t.visitor.share(t.team, owner, "read")).rejects.toMatchObject(refusal("not-allowed"));
  await expect(t.web.share(t.team, "nobody@example.org", "read")).rejects.toMatchObject(refusal("not-found"));
  await expect(t.web.share(t.team, "not an address", "read")).rejects.toMatchObject({ name: "PosternError" });
  await expect(t.web.share(t.team, t.address, "lr")).rejects.toMatchObject(refusal("invalid"));
  await t.web.share(t.team, t.address, null);
  expect([await t.web.shares(t.team), (await t.visitor.overview()).shared]).toEqual([[], []]);
});

test("nothing that a guest sees changes with the rest of the thread, or with the owner's settings", async () => {
  await t.grant("lr");
  const entry = await t.add("Re: Plan", { into: t.team, id: "b", re: "a", flags: Flag.seen, keywords: ["work"] });
  const view = async () => {
    const lists = [t.teamList, t.searchList("Plan"), t.searchList("Secret"), t.searchList("in:anywhere")];
    const pages = await Promise.all(lists.map((list) => t.visitor.page(list, 0, 10)));
    const { shared, labels } = await t.visitor.overview();
    const conversation = await t.visitor.conversation(t.teamList, entry.emailId);
    return [pages, conversation, shared, labels];
  };
  const before = await view();
  expect(before[0].map(({ total }) => total)).toEqual([1, 1, 0, 1]);

  const unlisted = (await t.account.createMailbox("Unlisted")).id;
  await t.grant("r", unlisted);
  const secret = { re: "b", From: "Secret <s@example.com>", body: "Secret", flags: Flag.flagged, keywords: ["secret"] };
  const hidden = [];
  for (const into of ["inbox", "sent", "trash", unlisted]) hidden.push(await t.add("Re: Plan", { into, ...secret }));
  await t.web.act(messages(entry), { kind: "mute", value: true });
  await t.web.updateLabel("work", { name: "Private name" });
  // The owner's reading fills the cache of lists.
  expect((await t.web.page(t.teamList, 0, 1)).rows[0].count).toBe(4);
  expect(await view()).toEqual(before);
  for (const { emailId } of hidden) {
    await expect(t.visitor.conversation(t.teamList, emailId)).rejects.toMatchObject(refusal("not-found"));
    expect(await t.visitor.position(t.teamList, emailId)).toBeNull();
  }
});

test("a conversation is marked only in the mailboxes that allow it", async () => {
  const other = (await t.account.createMailbox("Other")).id;
  await Promise.all([t.grant("lrs"), t.grant("lr", other)]);
  await t.add("Plan", { into: t.team, id: "a" });
  for (const into of [other, "inbox"]) await t.add("Re: Plan", { into, re: "a" });
  await t.visitor.act(await t.all(), { kind: "read", value: true });
  expect((await t.web.overview()).mailboxes.filter((one) => one.unread).map((one) => one.name)).toEqual([
    "Inbox",
    "Other",
  ]);
});

test("labels have the guest's names, and the owner's drafts are not the guest's", async () => {
  await t.grant(ORGANISE);
  await t.add("Plan", { into: t.team, flags: Flag.draft, keywords: ["work"] });
  await t.guest.append("inbox", [{ content: mail(), keywords: ["Mine", "work"] }]);
  await t.visitor.updateLabel("mine", { name: "Renamed" });
  await t.visitor.deleteLabel("work");
  await t.visitor.act(await t.all(), { kind: "label", keyword: "mine", value: true });
  expect(await t.seen()).toMatchObject([{ draft: false, labels: [{ name: "Renamed" }, { name: "work" }] }]);
  expect((await t.web.overview()).labels).toMatchObject([{ name: "mine" }, { name: "work" }]);
  expect((await t.visitor.overview()).labels).toMatchObject([{ name: "Renamed" }]);
});

test("mail moves both ways, and only the guest can undo it", async () => {
  await t.grant(ORGANISE);
  await t.add("Theirs", { into: t.team, flags: Flag.flagged });
  await deliver(t.guest, mail({ Subject: "Mine" }));
  const moves = [
    [t.teamList, t.home, [[], ["Theirs", "Mine"]]],
    [homeList(), t.team, [["Theirs", "Mine"], []]],
  ];
  const both = async () => [await subjects(), await subjects(homeList())];
  for (const [from, mailboxId, after] of moves) {
    const { count, undo } = await t.visitor.act(await t.all(from), { kind: "move", mailboxId });
    expect([count, await both()]).toEqual([1, after]);
    await expect(t.web.undo(undo)).rejects.toMatchObject(refusal("not-found"));
    await t.visitor.undo(undo);
    expect(await both()).toEqual([["Theirs"], ["Mine"]]);
    await expect(t.visitor.undo(undo)).rejects.toMatchObject(refusal("not-found"));
  }
  expect(await t.seen()).toMatchObject([{ starred: true }]);

  await t.grant("lrte");
  expect(await t.visitor.act(await t.all(), { kind: "trash" })).toEqual({ count: 1, undo: null });
  expect([(await t.guest.findMailbox("Trash")).total, await t.state()]).toEqual([1, []]);
});

test("moves in opposite directions do not deadlock", async () => {
  await t.grant(ORGANISE);
  const move = (entry, mailboxId) => t.visitor.act(messages(entry), { kind: "move", mailboxId });
  for (let round = 0; round < 5; round++) {
    const [theirs, [mine]] = [await t.add("Theirs", { into: t.team }), await deliver(t.guest, mail())];
    expect(await Promise.all([move(theirs, t.home), move(mine, t.team)])).toMatchObject([{ count: 1 }, { count: 1 }]);
  }
});

test("a move into a full account says whose it is, and loses nothing", async () => {
  await t.grant(ORGANISE);
  const [first, second] = [await t.add("First", { into: t.team }), await t.add("Second", { into: t.team })];
  const [mine] = await deliver(t.guest, mail());
  const { undo } = await t.visitor.act(messages(first), { kind: "trash" });
  for (const account of [t.account, t.guest]) await account.setLimits({ storage: null, messages: 1 });
  const full = (whose) => ({ code: "over-quota", message: expect.stringContaining(`${whose} is full`) });
  await expect(t.visitor.act(messages(second), { kind: "trash" })).rejects.toMatchObject(full("Your account"));
  await expect(t.visitor.act(messages(mine), { kind: "move", mailboxId: t.team })).rejects.toMatchObject(
    full("that mailbox"),
  );
  await expect(t.visitor.undo(undo)).rejects.toMatchObject(full("that mailbox"));
  expect([await subjects(), await subjects(homeList())]).toEqual([["Second"], ["Shed key"]]);
  await t.account.setLimits({ storage: null, messages: null });
  await t.visitor.undo(undo);
  expect(await subjects()).toEqual(["Second", "First"]);
});

test("undoing the deletion of a mailbox brings back its own grants, and not its parent's", async () => {
  const [open, closed] = [await t.account.createMailbox("Team/Open"), await t.account.createMailbox("Team/Closed")];
  await Promise.all([t.grant("lr"), t.grant(ORGANISE, open.id)]);
  for (const { id } of [open, closed]) await t.web.undo((await t.web.deleteMailbox(id)).undo);
  expect((await t.visitor.overview()).shared[0].mailboxes).toMatchObject([
    { path: "Team", rights: "lr" },
    { path: "Team/Open", rights: ORGANISE },
  ]);
});

test("a guest's allowance of remote content lasts", async () => {
  await t.grant("lr");
  const { emailId } = await t.add("News", { into: t.team });
  await t.visitor.setRemoteAllowed(emailId, true);
  await prune(t.database, t.now);
  expect([await t.visitor.remoteAllowed(emailId), await t.web.remoteAllowed(emailId)]).toEqual([true, false]);
});

test("the stream tells of a grant, of shared mail and of revocation, and of nothing else", async () => {
  const options = { since: null, signal: new AbortController().signal, watchSession: () => () => {} };
  let looks = 0;
  const stream = t.visitor.events({ ...options, isSignedIn: async () => ++looks > 0 });
  const next = async () => (await stream.next()).value.shared;
  expect(await next()).toEqual([]);
  await t.grant("lr");
  const [granted] = await next();
  expect(granted).toMatchObject({ owner: t.account.id, mailboxes: [{ name: "Team", unread: 0, rights: "lr" }] });

  const heard = next();
  const looked = looks;
  await t.add("Private");
  await expect.poll(() => looks).toBeGreaterThan(looked);
  await t.add("Shared", { into: t.team });
  const [delivered] = await heard;
  expect(delivered.mailboxes).toMatchObject([{ unread: 1 }]);
  expect(delivered.version).not.toBe(granted.version);
  await t.grant("");
  expect(await next()).toEqual([]);
  await stream.return();
});
