import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { createTestStore } from "../test-support/store.ts";
import { Flag } from "../types.ts";

const t = useStore();

/** Another node on the same database. */
function otherNode() {
  const store = createTestStore({ database: t.database, log: silentLog });
  onTestFinished(() => store.close());
  return store;
}

async function watched(account, mailbox) {
  const index = await account.index(mailbox);
  const heard = [];
  onTestFinished(index.watch((change) => heard.push({ ...change, expunged: change.expunged.map(({ uid }) => uid) })));
  return { index, heard };
}

test("sessions share one index, which shows a write by the time it resolves", async () => {
  const { index, heard } = await watched(t.account, t.inbox);
  expect(await t.store.account(t.account.id).index(t.inbox)).toBe(index);
  await deliver(t.account, mail(), mail());
  const { modSeq } = await t.account.setFlags(t.inbox, [2], { mode: "add", flags: Flag.seen });
  await t.account.copy(t.inbox, [2], t.inbox);
  await t.account.expunge(t.inbox, [1]);
  expect(heard).toEqual([
    { added: [1, 2], flagged: [], expunged: [] },
    { added: [], flagged: [2], expunged: [] },
    { added: [3], flagged: [], expunged: [] },
    { added: [], flagged: [], expunged: [1] },
  ]);
  expect(index.changedSince(modSeq)).toEqual([3]);
  expect([index.find(1), index.find(2).flags]).toEqual([undefined, Flag.seen]);
});

test("watchers hear that their mailbox was renamed, and then deleted", async () => {
  await t.account.append(t.archive, [{ content: mail() }]);
  const { index, heard } = await watched(t.account, t.archive);
  await t.account.renameMailbox("Archive", "Attic");
  expect(index.mailbox.name).toBe("Attic");
  await t.account.deleteMailbox(t.archive);
  expect([index.gone, index.count]).toEqual([true, 0]);
  expect(heard.flatMap(({ expunged }) => expunged)).toEqual([1]);
  await expect(t.account.index(t.archive)).rejects.toMatchObject({ code: "not-found" });
});

test("another node hears of a write, also after its listening connection was cut", async () => {
  const node = otherNode();
  await node.start();
  const { index } = await watched(node.account(t.account.id), t.inbox);
  await deliver(t.account, mail());
  await expect.poll(() => index.count).toBe(1);

  const cut = await t.database.query(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'",
  );
  expect(cut).toHaveLength(1);
  await deliver(t.account, mail());
  await expect.poll(() => index.count).toBe(2);
});

test("a change whose notification was lost is found by the poll", async () => {
  const deaf = otherNode();
  const { index } = await watched(deaf.account(t.account.id), t.inbox);
  await deliver(t.account, mail());
  expect(index.count).toBe(0);
  await deaf.tidy();
  await expect.poll(() => index.count).toBe(1);
});

test("the feed lists changes in order, and says so when it cannot", async () => {
  const start = await t.account.modSeq();
  await deliver(t.account, mail(), mail());
  const { index } = await watched(otherNode().account(t.account.id), t.inbox);
  await t.account.setFlags(t.inbox, [1], { mode: "add", flags: Flag.seen });
  await t.account.move(t.inbox, [2], t.archive);
  const { modSeq, changes } = await t.account.changesSince(start);
  expect(changes.slice(0, 2)).toEqual([
    { modSeq: start + 1, mailboxId: t.inbox, kind: "added", uids: [[1, 2]] },
    { modSeq: start + 2, mailboxId: t.inbox, kind: "flagged", uids: [[1, 1]] },
  ]);
  expect(
    changes
      .slice(2)
      .map(({ kind }) => kind)
      .sort(),
  ).toEqual(["added", "expunged"]);
  expect((await t.account.changesSince(modSeq + 1)).changes).toBeNull();

  await t.database.query("UPDATE changes SET at = now() - interval '8 days'");
  await t.store.tidy();
  expect((await t.account.changesSince(start)).changes).toBeNull();
  expect((await t.account.changesSince(modSeq)).changes).toEqual([]);
  expect(await t.account.expungedSince(t.inbox, start)).toEqual([[2, 2]]);
  await index.refresh();
  expect(index.entries()).toMatchObject([{ uid: 1, flags: Flag.seen }]);
});

test("after any concurrent writes on two nodes, every index and every watcher agrees with the database", async () => {
  const nodes = [t.store, otherNode()].map((store) => store.account(t.account.id));
  const mailboxes = [t.inbox, t.archive];
  const views = [];
  for (const account of nodes) {
    for (const mailbox of mailboxes) {
      const index = await account.index(mailbox);
      const told = new Map();
      const listener = ({ added, flagged, expunged }) => {
        for (const uid of [...added, ...flagged]) told.set(uid, index.find(uid).modSeq);
        for (const { uid } of expunged) told.delete(uid);
      };
      onTestFinished(index.watch(listener));
      views.push({ index, told, mailbox });
    }
  }
  const operation = fc.record({
    name: fc.constantFrom("append", "append", "flag", "flag", "copy", "move", "expunge", "refresh"),
    node: fc.nat(1),
    from: fc.nat(1),
    to: fc.nat(1),
    picks: fc.array(fc.nat(1000), { maxLength: 4 }),
    change: fc.record({
      mode: fc.constantFrom("add", "remove", "replace"),
      flags: fc.nat(31),
      keywords: fc.subarray(["a", "B"]),
    }),
  });
  const run = ({ name, node, from, to, picks, change }) => {
    const [account, source, target] = [nodes[node], mailboxes[from], mailboxes[to]];
    const { index } = views[node * 2 + from];
    const uids = index.count > 0 ? picks.map((pick) => index.uidAt(pick % index.count)) : [];
    const content = mail({ References: picks.map((pick) => `<${pick}@example.com>`).join(" ") });
    if (name === "append") return account.append(source, [{ content, ...change }]);
    if (name === "flag") return account.setFlags(source, uids, change);
    if (name === "expunge") return account.expunge(source, uids);
    return name === "refresh" ? index.refresh() : account[name](source, uids, target);
  };

  for (const operations of fc.sample(fc.array(operation, { minLength: 12, maxLength: 12 }), { seed: 3, numRuns: 20 })) {
    await Promise.all(operations.map(run));
    const fresh = createTestStore({ database: t.database, log: silentLog }).account(t.account.id);
    for (const { index, told, mailbox } of views) {
      await index.refresh();
      const truth = await fresh.index(mailbox);
      expect(index.entries()).toEqual(truth.entries());
      expect(index.mailbox).toEqual(truth.mailbox);
      expect(told).toEqual(new Map(truth.entries().map(({ uid, modSeq }) => [uid, modSeq])));
    }
  }
  expect(views[0].index.count).toBeGreaterThan(5);
});

test("a flag change is right however far behind this node's index is", async () => {
  await deliver(t.account, mail(), mail());
  await t.account.index(t.inbox);
  const elsewhere = otherNode().account(t.account.id);
  const seen = (account, mode, uids) => account.setFlags(t.inbox, uids, { mode, flags: Flag.seen });
  await seen(elsewhere, "add", [1]);
  expect((await seen(t.account, "add", [1, 2])).changed).toEqual([2]);
  await t.account.index(t.inbox);
  await seen(elsewhere, "remove", [2]);
  expect((await seen(t.account, "add", [1, 2])).changed).toEqual([2]);
  expect((await t.account.index(t.inbox)).mailbox.unseen).toBe(0);
});

test("what changed since a modseq is the same from the recent changes as from the entries", async () => {
  const { index } = await watched(t.account, t.inbox);
  await deliver(t.account, mail(), mail(), mail());
  const uids = () => index.entries().map(({ uid }) => uid);
  const marks = [0];
  for (let round = 0; round < 10; round++) {
    await t.account.copy(t.inbox, uids(), t.inbox);
    await t.account.expunge(t.inbox, [uids()[round]]);
    const some = uids().filter((uid) => uid % 7 === round % 7);
    marks.push((await t.account.setFlags(t.inbox, some, { mode: "add", flags: 1 << (round % 5) })).modSeq);
    for (const since of marks.flatMap((mark) => [mark - 1, mark])) {
      const changed = index.entries().filter(({ modSeq }) => modSeq > since);
      expect(index.changedSince(since)).toEqual(changed.map(({ uid }) => uid));
    }
  }
  const all = uids();
  for (const uid of [0, 0.5, ...all.flatMap((one) => [one, one + 1]), Infinity]) {
    expect(index.positionFrom(uid)).toBe(all.filter((other) => other < uid).length);
  }
});
