import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { Flag } from "../types.ts";
import { indexSomeText } from "../upkeep/index-text.ts";
import { atRowAddresses } from "./selection.ts";

const t = useStore();

// In a table with partitions or shards, one ctid names a row in each. A child table gives the same effect.
test("writes by ctid leave another account's rows at the same ctid alone", async () => {
  const { account, database } = t;
  const [first] = await deliver(account, mail({ "Message-ID": "<a@x>" }), mail({ "Message-ID": "<b@x>" }));
  const tables = ["entries", "email_texts"];
  for (const table of tables) {
    await database.query(`
      CREATE TABLE other_${table} () INHERITS (${table});
      INSERT INTO other_${table} SELECT copy.* FROM ONLY ${table} AS stored, generate_series(1, 20),
        jsonb_populate_record(stored, '{"account_id": -1, "indexed": true}') AS copy`);
  }
  const others = () => Promise.all(tables.map((table) => database.query(`SELECT ctid::text FROM other_${table}`)));
  const before = await others();

  await indexSomeText(database);
  await account.setFlags(first.mailboxId, [first.uid], { mode: "add", flags: Flag.deleted, keywords: ["x"] });
  await deliver(account, mail({ References: "<a@x> <b@x>" }));
  await account.expunge(first.mailboxId, "all");

  const after = await others();
  for (const table of tables) await database.query(`DROP TABLE other_${table}`);
  expect(after).toEqual(before);
});

test("a write by ctid goes straight to its rows, even if it was planned for an empty table", async () => {
  await t.database.query("CREATE TABLE empty (LIKE entries INCLUDING ALL); ANALYZE empty");
  const plan = await t.database.query(`EXPLAIN DELETE FROM empty WHERE ${atRowAddresses("SELECT '(0,1)'::tid")}`, [1]);
  expect(plan.flatMap(Object.values).join("\n")).toContain("Tid Scan on empty");
});
