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
