import { beforeEach, describe, expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { bytesOf, deliver, mail } from "../test-support/mail.ts";
import { Flag } from "../types.ts";
import { ALL_RIGHTS } from "./rights.ts";

const t = useStore();
const EVERY_FLAG = Flag.seen | Flag.flagged | Flag.deleted;
const grant = (mailbox, rights, grantee = t.user.id) =>
  t.account.setRights(mailbox, grantee, { mode: "replace", rights });
const entriesIn = async (account, mailbox) => (await account.index(mailbox)).entries();
const refusal = (work) =>
  work.then(
    () => "allowed",
    (error) => error.code ?? error,
  );

beforeEach(async () => {
  t.user = await t.addAccount();
  t.own = (await t.user.findMailbox("INBOX")).id;
  t.guest = t.user.visit(t.account.id);
  t.team = (await t.account.createMailbox("Team")).id;
  const content = mail({ "Message-ID": "<a@example.com>" });
  [t.entry] = (await t.account.append(t.team, [{ content, flags: EVERY_FLAG, keywords: ["Work"] }])).entries;
});

describe("each operation needs its rights, and no others", () => {
  const note = new Map([["/shared/comment", Buffer.from("Ours")]]);
  const home = () => ({ into: t.user.id });
  const operations = [
    ["index", "r", () => t.guest.index(t.team)],
    ["expungedSince", "r", () => t.guest.expungedSince(t.team, 0)],
    ["claimRecent", "r", () => t.guest.claimRecent(t.team, 2)],
    ["accessKey", "r", () => t.guest.accessKey(t.team, { create: true })],
    ["append", "i", () => t.guest.append(t.team, [{ content: mail() }])],
    ["\\Seen", "rs", () => t.guest.setFlags(t.team, [1], { mode: "remove", flags: Flag.seen })],
    ["\\Deleted", "rt", () => t.guest.setFlags(t.team, [1], { mode: "remove", flags: Flag.deleted })],
    ["\\Flagged", "rw", () => t.guest.setFlags(t.team, [1], { mode: "remove", flags: Flag.flagged })],
    ["a keyword", "rw", () => t.guest.setFlags(t.team, [1], { mode: "add", keywords: ["Mine"] })],
    ["expunge what is deleted", "re", () => t.guest.expunge(t.team, "all", { only: "deleted" })],
    ["expunge anything", "rte", () => t.guest.expunge(t.team, "all")],
    ["copy within", "ri", () => t.guest.copy(t.team, [1], t.team)],
    ["move within", "rite", () => t.guest.move(t.team, [1], t.team)],
    ["copy out", "r", () => t.guest.copy(t.team, [1], t.own, home())],
    ["move out", "rte", () => t.guest.move(t.team, [1], t.own, home())],
    ["copy in", "i", () => t.user.copy(t.own, [1], t.team, { into: t.account.id })],
    ["create", "k", () => t.guest.createMailbox("Team/Plans/2027")],
    ["delete", "x", () => t.guest.deleteMailbox(t.team)],
    ["read the grants", "a", () => t.guest.grants(t.team)],
    ["grant", "a", () => t.guest.setRights(t.team, t.user.id, { mode: "add", rights: "p" })],
    ["read annotations", "l", () => t.guest.annotations(t.team), "r"],
    ["annotate", "l", () => t.guest.setAnnotations(t.team, note), "r"],
    [
      "a write of several steps",
      "rw",
      () => t.guest.write((w) => w.setFlags(t.team, [1], { mode: "add", keywords: ["A"] })),
    ],
  ];

  test.each(operations)("%s needs %s", async (name, needed, operation, oneOfSeveral = "") => {
    await deliver(t.user, mail());
    expect(await refusal(operation())).toBe(name === "create" ? "no-right" : "not-found");
    for (const right of needed) {
      await grant(t.team, ALL_RIGHTS.replace(right, ""));
      const before = await t.account.modSeq();
      expect(await refusal(operation()), `without ${right}`).toBe("no-right");
      expect(await t.account.modSeq()).toBe(before);
    }
    await grant(t.team, needed + oneOfSeveral);
    expect(await refusal(operation())).toBe("allowed");
  });

  test("renaming needs x on all that moves, and k on the new parent", async () => {
    const child = (await t.account.createMailbox("Team/Old")).id;
    const rename = () => refusal(t.guest.renameMailbox("Team", "Archive/Team"));
    expect(await rename()).toBe("not-found");
    await grant(t.team, "x");
    await grant(t.archive, "k");
    expect(await rename()).toBe("no-right");
    await grant(child, "x");
    expect(await refusal(t.guest.renameMailbox("Team", "Top"))).toBe("no-right");
    expect(await rename()).toBe("allowed");
    expect(await t.guest.findMailbox("Archive/Team/Old")).toMatchObject({ id: child, rights: "x" });
  });

  test("no right reaches what concerns the whole account", async () => {
    await grant(t.inbox, ALL_RIGHTS);
    const limits = { storage: null, messages: null };
    const attempts = (writer) => [
      () => writer.append("inbox", [{ content: mail() }]),
      () => writer.ensureMailbox("snoozed"),
      () => writer.createMailbox("INBOX/Later", { role: "snoozed" }),
      () => writer.setSubscribed("INBOX", false),
      () => writer.setMuted([t.entry.threadId], true),
      () => writer.setLimits(limits),
      () => writer.setAnnotations(null, new Map()),
    ];
    const reads = [() => t.guest.quota(), () => t.guest.subscriptions(), () => t.guest.annotations(null)];
    for (const attempt of [...attempts(t.guest), ...reads]) expect(await refusal(attempt())).toBe("no-right");
    for (const at of attempts().keys()) {
      expect(await refusal(t.guest.write((writer) => attempts(writer)[at]()))).toBe("no-right");
    }
  });
});

test("a guest sees only what it may look up, without roles, and counts only where it may read", async () => {
  expect([await t.guest.mailboxes(), await t.guest.findMailbox("Team"), await t.user.sharers()]).toEqual([
    [],
    null,
    [],
  ]);
  await grant(t.team, "l");
  await grant(t.inbox, "rl");
  await grant(t.archive, "r");
  const mailboxes = await t.guest.mailboxes();
  expect(mailboxes).toMatchObject([
    { name: "INBOX", role: null, rights: "lr" },
    { name: "Team", rights: "l", total: 0, uidNext: 1, keywords: [] },
  ]);
  expect(mailboxes[0]).not.toHaveProperty("grants");
  expect(await t.guest.findMailbox("Archive")).toMatchObject({ rights: "r" });
  expect(await t.user.sharers()).toEqual([{ id: t.account.id, address: expect.stringContaining("@example.org") }]);
  for (const mailbox of [t.team, t.inbox, t.archive]) await grant(mailbox, "");
  expect(await t.user.sharers()).toEqual([]);
  expect(await t.account.findMailbox("Team")).toMatchObject({ isShared: false });
});

test("a shared mailbox reveals nothing of the same thread that lies elsewhere", async () => {
  const since = await t.account.modSeq();
  const [secret] = await deliver(t.account, mail({ "In-Reply-To": "<a@example.com>", body: "Between us\r\n" }));
  await grant(t.team, ALL_RIGHTS);
  await grant(t.inbox, ALL_RIGHTS.replace("r", ""));
  const ids = [t.entry.emailId, secret.emailId];
  expect(secret.threadId).toBe(t.entry.threadId);

  for (const read of ["emails", "summaries", "keys", "publishThreads"]) {
    expect([...(await t.guest[read](ids)).keys()]).toEqual([t.entry.emailId]);
  }
  const ranges = ids.map((emailId) => ({ emailId, start: 0, end: 4 }));
  expect(await t.guest.read(ranges)).toEqual([Buffer.from("From"), null]);
  expect(await t.guest.headers(ids)).toEqual([expect.any(Buffer), null]);
  expect(await refusal(bytesOf(t.guest.content({ id: secret.emailId, size: secret.size })))).toBe("expunged");
  expect(await t.guest.threadEntries([secret.threadId])).toEqual([t.entry]);
  expect(await t.guest.emailEntries(ids)).toEqual([t.entry]);
  expect(await t.guest.search([t.entry, secret], { kind: "header", name: "Subject", text: "key" })).toEqual([t.entry]);
  expect((await t.guest.changesSince(since)).changes.map(({ kind }) => kind)).toEqual(["mailbox", "mailbox"]);
});

test("flags that a guest may not set are dropped from new entries and kept on old ones", async () => {
  await grant(t.team, "ris");
  const flagged = { content: mail(), flags: EVERY_FLAG, keywords: ["Mine"] };
  await t.guest.append(t.team, [flagged]);
  await t.guest.copy(t.team, [1], t.team);
  await t.user.append(t.own, [flagged]);
  await t.user.move(t.own, [1], t.team, { into: t.account.id });
  await t.guest.setFlags(t.team, [1], { mode: "replace", flags: Flag.draft, keywords: ["Mine"] });
  expect((await entriesIn(t.account, t.team)).map(({ flags, keywords }) => [flags, keywords])).toEqual([
    [Flag.flagged | Flag.deleted, ["Work"]],
    ...Array(3).fill([Flag.seen, []]),
  ]);
  await grant(t.team, "ri");
  expect((await t.guest.copy(t.team, [2], t.team)).target).toMatchObject({
    unseen: 2,
    keywords: ["Work"],
    rights: "ri",
  });
});

test("a move between accounts keeps bytes, flags and date, and is all or nothing", async () => {
  const large = mail({ body: "0123456789abcde\r\n".repeat(200_000) });
  await t.account.append(t.team, [{ content: large, receivedAt: 5000 }]);
  await grant(t.team, "rte");
  const move = (options) => t.guest.move(t.team, [1, 2, 9], t.own, { into: t.user.id, ...options });
  expect(await refusal(move({ missing: "refuse" }))).toBe("expunged");
  await t.user.setLimits({ storage: 1000, messages: null });
  expect(await refusal(move())).toBe("over-quota");
  expect([await entriesIn(t.account, t.team), await entriesIn(t.user, t.own)].map(({ length }) => length)).toEqual([
    2, 0,
  ]);

  await t.user.setLimits({ storage: null, messages: null });
  expect(await move()).toMatchObject({ from: [1, 2], to: [1, 2], target: { id: t.own, total: 2 } });
  const [first, second] = await entriesIn(t.user, t.own);
  expect([first, second]).toMatchObject([{ flags: EVERY_FLAG, keywords: ["Work"] }, { receivedAt: 5000 }]);
  expect((await bytesOf(t.user.content({ id: second.emailId, size: second.size }))).equals(large)).toBe(true);
  expect(await entriesIn(t.account, t.team)).toEqual([]);
});

test("copies in opposite directions do not deadlock", async () => {
  await deliver(t.user, mail());
  await grant(t.team, "ri");
  const out = () => t.guest.copy(t.team, [1], t.own, { into: t.user.id });
  const back = () => t.user.copy(t.own, [1], t.team, { into: t.account.id });
  await Promise.all(Array.from({ length: 20 }, (_, turn) => (turn % 2 ? out() : back())));
  expect(await entriesIn(t.user, t.own)).toHaveLength(11);
});

test("an open index ends for good when the right to read is revoked", async () => {
  await grant(t.team, "lrs");
  const index = await t.guest.index(t.team);
  const heard = [];
  const stop = index.watch(({ added }) => heard.push([index.mailbox.rights, index.gone, added]));
  await grant(t.team, "lr");
  await grant(t.team, "l");
  await t.account.append(t.team, [{ content: mail() }]);
  await grant(t.team, "lr");
  expect(heard).toEqual([
    ["lr", false, []],
    ["l", true, []],
  ]);
  expect(index.gone).toBe(true);
  stop();
});

test("grants add up, are inherited, wake the grantee and go with their mailbox", async () => {
  let woken = 0;
  const stop = t.user.watch(() => woken++);
  await grant(t.team, "sr");
  await t.account.setRights(t.team, t.user.id, { mode: "add", rights: "wk" });
  await t.account.setRights(t.team, t.user.id, { mode: "remove", rights: "sa" });
  await grant(t.team, "l", "anyone");
  stop();
  expect(woken).toBe(3);
  const child = await t.guest.createMailbox("Team/A/B");
  expect([child.rights, (await t.guest.findMailbox("Team/A")).rights]).toEqual(["lrwk", "lrwk"]);
  expect(await t.account.grants(child.id)).toMatchObject([
    { grantee: t.account.id, rights: ALL_RIGHTS },
    { grantee: "anyone", name: "anyone", rights: "l" },
    { grantee: t.user.id, rights: "rwk" },
  ]);
  for (const { id } of await t.guest.mailboxes()) await t.account.deleteMailbox(id);
  expect(await t.account.createMailbox("Team")).toMatchObject({ isShared: false });
});

test("bad grants are refused", async () => {
  expect(await refusal(grant(t.team, "lq"))).toBe("invalid");
  expect(await refusal(grant(t.team, "l", 2_000_000_000))).toBe("not-found");
  expect(await refusal(grant(t.team, "lr", t.account.id))).toBe("not-allowed");
  expect(await refusal(t.account.createMailbox("Other Users/kim"))).toBe("invalid");
});
