import { expect, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { Wakeups } from "../feed/wakeups.ts";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { Flag } from "../types.ts";
import { Indexes } from "./indexes.ts";

const t = useStore();
const TABLES = ["mail_accounts", "mailboxes", "entries", "flag_blocks", "changes"];

/** Leaves an index with a flag that the database has lost. */
async function loseFlag() {
  await deliver(t.account, mail(), mail(), mail());
  await t.database.query(TABLES.map((table) => `CREATE TABLE old_${table} AS TABLE ${table}`).join(";"));
  await t.account.setFlags(t.inbox, [1], { mode: "add", flags: Flag.deleted });
  const index = await t.account.index(t.inbox);
  const rewind = (table) => `DELETE FROM ${table}; INSERT INTO ${table} TABLE old_${table}; DROP TABLE old_${table}`;
  await t.database.query(TABLES.map(rewind).join(";"));
  return index;
}

test.each([
  ["reading", () => t.account.index(t.inbox)],
  ["writing", () => t.account.setFlags(t.inbox, [3], { mode: "add", keywords: ["Work"] })],
])("a database that has gone back is noticed on %s, and the lost flags stay lost", async (_, use) => {
  const { failovers } = t.database;
  const ahead = await loseFlag();
  await use();
  expect([ahead.gone, t.database.failovers]).toEqual([true, failovers + 1]);
  await t.account.index(t.inbox);
  await t.account.setFlags(t.inbox, [1, 2], { mode: "add", flags: Flag.seen });
  expect((await t.account.index(t.inbox)).entries().map(({ flags }) => flags)).toEqual([Flag.seen, Flag.seen, 0]);
});

test("an index that nobody watches is cached by the memory that it holds after each change", async () => {
  const [entry] = await deliver(t.account, mail());
  const indexes = new Indexes(t.database, new Wakeups(t.database, silentLog), silentLog, () => {});
  const [inbox, archive] = [await indexes.open(t.account.id, t.inbox), await indexes.open(t.account.id, t.archive)];
  const change = ({ mailbox }, patch) =>
    indexes.apply(
      [{ previous: mailbox.lastChange, mailbox: { ...mailbox, lastChange: mailbox.lastChange + 1 }, patch }],
      0,
    );
  const entries = Array.from({ length: 510_000 }, (_, at) => ({ ...entry, uid: at + 2 }));
  const cached = () => [t.inbox, t.archive].map((id) => indexes.peek(t.account.id, id) !== undefined);

  await change(inbox, { kind: "added", entries });
  await change(inbox, { kind: "expunged", uids: entries.map(({ uid }) => uid) });
  expect(cached()).toEqual([true, true]);
  await change(archive, { kind: "added", entries });
  expect(cached()).toEqual([false, true]);
});
