import fc from "fast-check";
import { expect, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { createTestStore } from "../test-support/store.ts";
import { Flag } from "../types.ts";

const t = useStore();
const stateOf = ({ uid, flags, modSeq }) => ({ uid, flags, modSeq });
const span = (first, length) => Array.from({ length }, (_, offset) => first + offset);
const blocks = async () =>
  (await t.database.query("SELECT number FROM flag_blocks WHERE account_id = $1 ORDER BY 1", [t.account.id])).map(
    ({ number }) => number,
  );

/** As a process that has no index yet reads them. */
async function stored(mailbox) {
  const account = createTestStore({ database: t.database, log: silentLog }).account(t.account.id);
  return (await account.index(mailbox)).entries();
}

test("flags that were written in rows and in blocks read the same on every path", async () => {
  const delivered = await deliver(t.account, ...span(1, 520).map(() => mail()));
  const model = new Map(delivered.map((entry) => [entry.uid, stateOf(entry)]));
  const operation = fc.record({
    kind: fc.constantFrom("add", "add", "remove", "remove", "replace", "copy", "move", "expunge"),
    runs: fc.array(
      fc.tuple(fc.constantFrom(1, 100, 126, 127, 128, 129, 255, 256, 300, 511), fc.constantFrom(1, 1, 2, 30, 200)),
      {
        minLength: 1,
        maxLength: 2,
      },
    ),
    flags: fc.integer({ min: 1, max: 31 }),
  });

  for (const { kind, runs, flags } of fc.sample(operation, { seed: 128, numRuns: 60 })) {
    await t.account.index(t.inbox);
    const removes = kind === "move" || kind === "expunge";
    const uids = runs
      .flatMap(([first, length]) => span(first, length))
      .filter((uid) => !removes || uid % 31 === flags - 1);
    const chosen = [...model.values()].filter(({ uid }) => uids.includes(uid));
    if (kind === "copy" || kind === "move") {
      const { to } = await t.account[kind](t.inbox, uids, t.archive);
      const copies = (await stored(t.archive)).filter(({ uid }) => uid >= to[0]);
      expect(copies.map((entry) => entry.flags)).toEqual(chosen.map((entry) => entry.flags));
      if (kind === "move") for (const { uid } of chosen) model.delete(uid);
    } else if (kind === "expunge") {
      const deleted = chosen.filter((entry) => entry.flags & Flag.deleted).map(({ uid }) => uid);
      expect(await t.account.expunge(t.inbox, uids, { only: "deleted" })).toEqual(deleted);
      for (const uid of deleted) model.delete(uid);
    } else {
      const after = (had) => ({ add: had | flags, remove: had & ~flags, replace: flags })[kind];
      const changing = chosen.filter((entry) => after(entry.flags) !== entry.flags);
      const { modSeq, changed } = await t.account.setFlags(t.inbox, uids, { mode: kind, flags });
      expect(changed).toEqual(changing.map(({ uid }) => uid));
      for (const entry of changing) model.set(entry.uid, { ...entry, flags: after(entry.flags), modSeq });
    }
    expect((await stored(t.inbox)).map(stateOf)).toEqual([...model.values()]);
  }

  expect(await blocks()).not.toEqual([]);
  expect((await t.account.index(t.inbox)).entries().map(stateOf)).toEqual([...model.values()]);
  const found = await t.account.emailEntries(delivered.map(({ emailId }) => emailId));
  expect(found.filter(({ mailboxId }) => mailboxId === t.inbox).map(stateOf)).toEqual([...model.values()]);
});

test("a condition sees a change that lies in a block, and the blocks go with their mailbox", async () => {
  const { id } = await t.account.createMailbox("Old");
  const { mailbox } = await t.account.append(
    id,
    span(1, 130).map(() => ({ content: mail() })),
  );
  await t.account.index(id);
  await t.account.setFlags(id, [2, 129], { mode: "add", flags: Flag.seen });
  expect(await blocks()).toEqual([0, 1]);
  const change = { mode: "add", keywords: ["late"] };
  const result = await t.account.setFlags(id, [1, 2, 129], change, mailbox.highestModSeq);
  expect(result).toMatchObject({ changed: [1], conflicts: [2, 129] });
  await t.account.setFlags(id, [2], change);
  expect((await stored(id))[1]).toMatchObject({ flags: Flag.seen, keywords: ["late"] });

  await t.account.deleteMailbox(id);
  expect(await blocks()).toEqual([]);
});
