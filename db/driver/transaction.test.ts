import { sql } from "drizzle-orm";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { Database } from "../database.ts";
import { statement } from "../statement.ts";
import { createDatabase } from "../test-support/database.ts";

const created = await createDatabase();
await created.database.query("CREATE TABLE log (turn serial, word text UNIQUE DEFERRABLE INITIALLY DEFERRED)");
afterAll(() => created.drop());

const ADD = statement("INSERT INTO log (word) VALUES ($1) RETURNING word");
const DIVIDE = statement("SELECT 1 / $1::int AS quotient");
const TAKE =
  "WITH taken AS (DELETE FROM log RETURNING *) SELECT string_agg(word, '' ORDER BY turn) AS words FROM taken";

describe.each([false, true])("pooled: %s", (pooled) => {
  const database = new Database(created.database.settings, { poolSize: 1, pooler: pooled ? {} : undefined });
  const take = async () => (await database.query(TAKE))[0].words;
  afterAll(() => database.close());

  test("statements of every kind run in the order in which they were issued, and get their own rows", async () => {
    const answers = await database.transaction(async (transaction) => {
      const first = Promise.all([
        transaction.query(ADD, ["a"]),
        transaction.query(DIVIDE, [1]),
        transaction.query(ADD, ["b"]),
      ]);
      transaction.send("INSERT INTO log (word) VALUES ('c')");
      transaction.send(ADD, ["d"]);
      await transaction.orm.execute(sql`INSERT INTO log (word) VALUES ('e')`);
      transaction.send(ADD, ["f"]);
      return first;
    });
    expect(answers).toEqual([[{ word: "a" }], [{ quotient: 1 }], [{ word: "b" }]]);
    expect(await take()).toBe("abcdef");
    expect(await database.query("SELECT FROM pg_prepared_statements LIMIT 1")).toHaveLength(pooled ? 0 : 1);
  });

  test("a statement by itself is READ COMMITTED, whatever the database's default", async () => {
    const settings = { ...created.database.settings, options: "-c default_transaction_isolation=serializable" };
    const strict = new Database(settings, { pooler: pooled ? {} : undefined });
    onTestFinished(() => strict.close());
    const level = statement("SELECT current_setting('transaction_isolation') AS level");
    expect(await strict.query(level)).toEqual([{ level: "read committed" }]);
  });

  test("a failure anywhere, the commit included, keeps nothing and leaves the pool usable", async () => {
    const failing = (last, values) =>
      database.transaction(async (transaction) => {
        transaction.send(ADD, ["a"]);
        transaction.send(last, values);
        transaction.send(statement("SELECT 'prepared after the failure'"));
      });
    await expect(failing(DIVIDE, [0])).rejects.toMatchObject({ code: "22012" });
    await expect(failing(ADD, ["a"])).rejects.toMatchObject({ code: "23505" });
    await expect(
      database.query(statement("INSERT INTO log (word) VALUES ('a'), ('a') RETURNING 1")),
    ).rejects.toMatchObject({ code: "23505" });
    await failing(ADD, ["b"]);
    expect(await take()).toBe("ab");
  });
});
