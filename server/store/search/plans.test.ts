import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";

const t = useStore();

test("an account that is newer than the statistics has its emails found by key", async () => {
  await deliver(t.account, ...Array.from({ length: 600 }, () => mail()));
  await t.database.query("ANALYZE emails");
  const { id } = await t.addAccount();
  for (const column of ["id", "thread_id"]) {
    const plan = await t.database.query(`
      EXPLAIN SELECT email.* FROM unnest('{1,2,3}'::bigint[]) AS wanted,
      LATERAL (SELECT size FROM emails WHERE account_id = ${id} AND ${column} = wanted OFFSET 0) AS email`);
    expect(plan.flatMap(Object.values).join("\n")).toMatch(/Index Cond: .*wanted/);
  }
});

test.each(["message_key", "thread_id"])("a plan made for an empty table finds links by %s", async (column) => {
  await t.database.query("ANALYZE thread_links");
  const plan = await t.database.transaction((transaction) => {
    transaction.send("SET LOCAL enable_seqscan = off");
    return transaction.query(`
      EXPLAIN SELECT link.* FROM unnest('{1,2,3}'::bigint[]) AS wanted,
      LATERAL (SELECT * FROM thread_links WHERE account_id = 1 AND ${column} = wanted OFFSET 0) AS link`);
  });
  const text = plan.flatMap(Object.values).join("\n");
  expect(text).toMatch(/Index Cond: .*wanted/);
});
