import { expect, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { createTestStore } from "../test-support/store.ts";

const t = useStore();

test("the first operation of a write uses the modseq that its lock took", async () => {
  await deliver(t.account, mail(), mail());
  const before = await t.account.modSeq();
  await t.account.write(async (writer) => {
    await writer.locked;
    await writer.expunge(t.inbox, [1]);
    await writer.expunge(t.inbox, [2]);
  });
  const { modSeq, changes } = await t.account.changesSince(before);
  expect([modSeq, ...changes.map((change) => change.modSeq)]).toEqual([before + 2, before + 1, before + 2]);
});

test("a statement that is issued at once still waits for another node's lock", async () => {
  const elsewhere = createTestStore({ database: t.database, log: silentLog }).account(t.account.id);
  const count = "SELECT count(*)::int FROM entries WHERE account_id = $1";
  const waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  const { counted } = await elsewhere.write(async (writer) => {
    await writer.append("inbox", [{ content: mail() }]);
    const counted = t.account.write((_writer, transaction) => transaction.query(count, [t.account.id]));
    await expect.poll(() => t.database.query(waiting)).toHaveLength(1);
    return { counted };
  });
  expect(await counted).toEqual([{ count: 1 }]);
});

test("a write to an account that is gone is not-found, whatever its work does", async () => {
  const gone = t.store.account(999_999);
  for (const work of [async () => {}, () => Promise.reject(new Error("A consequence"))]) {
    await expect(gone.write(work)).rejects.toMatchObject({ code: "not-found" });
  }
});

test("a refused operation leaves its connection open", async () => {
  const backend = () => t.account.write((_writer, transaction) => transaction.query("SELECT pg_backend_pid()"));
  const before = await backend();
  await expect(t.account.deleteMailbox(t.inbox)).rejects.toMatchObject({ code: "not-allowed" });
  expect(await backend()).toEqual(before);
});
