import { beforeEach, expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { Flag } from "../types.ts";

const t = useStore();
const entriesIn = async (mailbox) => (await t.account.index(mailbox)).entries();
const uidsIn = async (mailbox) => (await entriesIn(mailbox)).map(({ uid }) => uid);
beforeEach(() => deliver(t.account, ...[1, 2, 3, 4].map((number) => mail({ Subject: `Note ${number}` }))));

test("a flag change reports, and gives a new modseq to, only the entries that it changed", async () => {
  const first = await t.account.setFlags(t.inbox, [2], { mode: "add", flags: Flag.seen });
  const second = await t.account.setFlags(t.inbox, [3, 2, 99, 2], { mode: "add", flags: Flag.seen });
  expect(second.changed).toEqual([3]);
  expect((await entriesIn(t.inbox)).map(({ modSeq }) => modSeq).slice(1, 3)).toEqual([first.modSeq, second.modSeq]);

  expect((await t.account.setFlags(t.inbox, [1], { mode: "remove", flags: Flag.seen })).changed).toEqual([]);
  expect(await t.account.findMailbox("INBOX")).toMatchObject({ unseen: 2, highestModSeq: second.modSeq });
});

test("unchangedSince leaves alone what changed later", async () => {
  const { highestModSeq } = await t.account.findMailbox("INBOX");
  await t.account.setFlags(t.inbox, [2], { mode: "add", flags: Flag.flagged });
  const result = await t.account.setFlags(t.inbox, [1, 2], { mode: "replace", flags: Flag.draft }, highestModSeq);
  expect(result).toMatchObject({ changed: [1], conflicts: [2] });
});

test("a keyword keeps its first spelling throughout the account", async () => {
  await t.account.setFlags(t.inbox, [1], { mode: "add", keywords: ["Work", "WORK"] });
  const { entries } = await t.account.append(t.archive, [{ content: mail(), keywords: ["work"] }]);
  expect(entries[0].keywords).toEqual(["Work"]);
  expect((await t.account.setFlags(t.inbox, [1], { mode: "remove", keywords: ["wORK"] })).changed).toEqual([1]);
});

test("a mailbox refuses more keywords than its limit, and changes nothing", async () => {
  const keywords = Array.from({ length: 1001 }, (_, number) => `k${number}`);
  await expect(t.account.setFlags(t.inbox, [1], { mode: "add", keywords })).rejects.toMatchObject({ code: "limit" });
  expect((await entriesIn(t.inbox))[0].keywords).toEqual([]);
});

test("keywords that no message has any more make room for new ones", async () => {
  const named = (letter, length) => Array.from({ length }, (_, number) => `${letter}${number}`);
  const listed = async () => (await t.account.index(t.archive)).mailbox.keywords;
  const passThrough = async (keywords) => {
    const { entries } = await t.account.append(t.archive, [{ content: mail(), keywords }]);
    await t.account.expunge(t.archive, [entries[0].uid]);
  };
  await t.account.append(t.archive, [{ content: mail(), keywords: ["Kept"] }]);
  await passThrough(named("a", 998));
  await passThrough(named("b", 998));
  expect(await listed()).toEqual(["Kept", ...named("b", 998).sort()]);
  await t.account.setFlags(t.inbox, [1], { mode: "add", keywords: ["One", "Two"] });
  await t.account.move(t.inbox, [1], t.archive);
  expect(await listed()).toEqual(["Kept", "One", "Two"]);

  // While the list is full, IMAP promises no new keyword and rules drop theirs.
  await passThrough(named("c", 997));
  expect(await listed()).toEqual(["Kept", "One", "Two"]);
  await t.account.setFlags(t.archive, [1], { mode: "add", keywords: named("d", 997) });
  await t.account.setFlags(t.archive, [1], { mode: "replace", keywords: ["Last"] });
  expect(await listed()).toEqual(["One", "Two", "Last"]);
});

test("a message refuses keywords that are too long together, and changes nothing", async () => {
  const keywords = Array.from({ length: 33 }, (_, number) => String(number).padEnd(255, "x"));
  await t.account.setFlags(t.inbox, [1], { mode: "add", keywords: keywords.slice(1) });
  await expect(t.account.setFlags(t.inbox, [1], { mode: "add", keywords })).rejects.toMatchObject({ code: "limit" });
  await expect(t.account.append(t.inbox, [{ content: mail(), keywords }])).rejects.toMatchObject({ code: "limit" });
  expect((await entriesIn(t.inbox)).map((entry) => entry.keywords.length)).toEqual([32, 0, 0, 0]);
});

test("an expunge leaves a tombstone, and the UID is not used again", async () => {
  await t.account.setFlags(t.inbox, [2, 4], { mode: "add", flags: Flag.deleted });
  const before = await t.account.modSeq();
  expect(await t.account.expunge(t.inbox, [1, 4], { only: "deleted" })).toEqual([4]);
  expect(await t.account.expunge(t.inbox, [1, 2])).toEqual([1, 2]);
  expect(await t.account.expungedSince(t.inbox, before)).toEqual([
    [1, 2],
    [4, 4],
  ]);
  expect(await t.account.expungedSince(t.inbox, 2 ** 63)).toEqual([]);
  await deliver(t.account, mail());
  expect(await uidsIn(t.inbox)).toEqual([3, 5]);
});

test("copy and move keep the email, its flags and its date", async () => {
  await t.account.setFlags(t.inbox, [3], { mode: "add", flags: Flag.seen, keywords: ["Work"] });
  const { uid, mailboxId, modSeq, savedAt, ...kept } = (await entriesIn(t.inbox))[2];
  const started = Date.now();
  expect(await t.account.copy(t.inbox, [3, 1], t.archive)).toMatchObject({ from: [1, 3], to: [1, 2] });
  const moved = await t.account.move(t.inbox, [3, 9], t.archive);
  expect(moved).toMatchObject({ from: [3], to: [3], target: { total: 3, unseen: 1, keywords: ["Work"] } });
  expect((await entriesIn(t.archive)).slice(1)).toMatchObject([kept, kept]);
  for (const entry of await entriesIn(t.archive)) expect(entry.savedAt).toBeGreaterThanOrEqual(started);
  expect(await uidsIn(t.inbox)).toEqual([1, 2, 4]);
});

test("a move within one mailbox gives new UIDs", async () => {
  await t.account.index(t.inbox);
  expect(await t.account.move(t.inbox, [1, 2], t.inbox)).toMatchObject({ to: [5, 6], target: { total: 4 } });
  expect(await uidsIn(t.inbox)).toEqual([3, 4, 5, 6]);
});

test("a move that must be whole changes nothing when an entry is gone", async () => {
  const refused = t.account.move(t.inbox, [1, 9], t.archive, { missing: "refuse" });
  await expect(refused).rejects.toMatchObject({ code: "expunged" });
  expect([await uidsIn(t.inbox), await uidsIn(t.archive)]).toEqual([[1, 2, 3, 4], []]);
});

test("the steps of one write commit together or not at all", async () => {
  const attempt = (last) =>
    t.account.write(async (writer, transaction) => {
      await writer.append(t.archive, [{ content: mail() }]);
      await writer.expunge(t.inbox, [1]);
      await last(writer, transaction);
    });
  await expect(attempt((_, transaction) => transaction.send("SELECT 1 / 0"))).rejects.toThrow("division by zero");
  const swallowed = attempt((writer) => writer.move(t.inbox, [2, 9], t.archive, { missing: "refuse" }).catch(() => {}));
  await expect(swallowed).rejects.toMatchObject({ code: "expunged" });
  expect([await uidsIn(t.inbox), await uidsIn(t.archive)]).toEqual([[1, 2, 3, 4], []]);

  await attempt(() => {});
  expect([await uidsIn(t.inbox), await uidsIn(t.archive)]).toEqual([[2, 3, 4], [1]]);
});

test("of several who claim the recent entries at once, one gets them", async () => {
  const firsts = await Promise.all([1, 2, 3].map(() => t.account.claimRecent(t.inbox, 5)));
  expect(firsts.sort()).toEqual([1, 5, 5]);
  expect((await t.account.index(t.inbox)).mailbox.firstRecentUid).toBe(5);
});
