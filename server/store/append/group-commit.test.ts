import { expect, onTestFinished, test } from "vitest";
import { statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { silentLog } from "../../logging/logger.ts";
import { mailDatabase } from "../mail-database.ts";
import { createStore } from "../store.ts";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { GROUP_SIZE, GroupCommit } from "./group-commit.ts";

const t = useStore();
const accounts = (count) => Promise.all(Array.from({ length: count }, () => t.addAccount()));
const perCommit = async (some) => {
  const sizes = "SELECT count(*) FROM entries WHERE account_id = ANY($1) GROUP BY xmin::text ORDER BY 1";
  return (await t.database.query(sizes, [some.map(({ id }) => id)])).map(({ count }) => count);
};

test("deliveries to many accounts at once share commits, and each gets its own answer", async () => {
  const many = await accounts(GROUP_SIZE + 2);
  const sent = many.map((_, at) => mail({ Subject: "x".repeat(at + 1) }));
  const delivered = await Promise.all(many.map((account, at) => deliver(account, sent[at])));
  expect(await perCommit(many)).toEqual([2, GROUP_SIZE]);
  for (const [at, account] of many.entries()) {
    const index = await account.index((await account.findMailbox("INBOX")).id);
    expect([index.entries(), index.find(1).size]).toEqual([delivered[at], sent[at].length]);
  }
});

test("an account that another node has locked holds up no other", async () => {
  const [locked, ...free] = await accounts(3);
  const elsewhere = createStore({ database: t.database, log: silentLog }).account(locked.id);
  const { late } = await elsewhere.write(async (writer) => {
    await writer.append("inbox", [{ content: mail() }]);
    const late = deliver(locked, mail());
    await Promise.all(free.map((account) => deliver(account, mail())));
    return { late };
  });
  expect(await late).toMatchObject([{ uid: 2 }]);
  expect(await perCommit(free)).toEqual([2]);
});

test("a message that Postgres refuses fails alone, and the others are stored once", async () => {
  const some = await accounts(3);
  await t.database.query(`ALTER TABLE entries ADD CONSTRAINT refuse CHECK (account_id <> ${some[1].id})`);
  onTestFinished(() => t.database.query("ALTER TABLE entries DROP CONSTRAINT refuse"));
  const outcomes = await Promise.allSettled(some.map((account) => deliver(account, mail())));
  expect(outcomes).toMatchObject([
    { value: [{ uid: 1 }] },
    { reason: { constraint: "refuse" } },
    { value: [{ uid: 1 }] },
  ]);
  expect(await perCommit(some)).toEqual([1, 1]);
});

test.each([
  ["is lost", new PosternError("unavailable", "Gone")],
  ["is garbled", Object.assign(new Error("bad record mac"), { code: "ERR_SSL_DECRYPTION_FAILED_OR_BAD_RECORD_MAC" })],
  ["ends the session", Object.assign(new Error("failed"), { code: "XX000", severity: "FATAL" })],
])("a group is not run again if the answer to its commit %s", async (_, reason) => {
  await t.database.query("CREATE TABLE runs (number int)");
  onTestFinished(() => t.database.query("DROP TABLE runs"));
  const connection = mailDatabase(t.database);
  const lose = () => Promise.reject(reason);
  const group = new GroupCommit({ ...connection, transaction: (work) => connection.transaction(work).then(lose) });
  const insert = statement("INSERT INTO runs VALUES ($1)");
  const outcomes = await Promise.allSettled([1, 2].map((number) => group.query(insert, [number])));
  expect(outcomes).toEqual(Array(2).fill({ status: "rejected", reason }));
  expect(await t.database.query("SELECT number FROM runs ORDER BY 1")).toEqual([{ number: 1 }, { number: 2 }]);
});
