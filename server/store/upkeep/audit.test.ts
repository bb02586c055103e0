import { afterAll, beforeAll, expect, test } from "vitest";
import { Database } from "../../../db/database.ts";
import { silentLog } from "../../logging/logger.ts";
import { createStore } from "../store.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { openTestStore } from "../test-support/store.ts";
import { audit } from "./audit.ts";

const opened = await openTestStore({ background: false });
beforeAll(async () => {
  const account = await opened.addAccount();
  const entries = await deliver(account, ...[1, 2, 3].map((id) => mail({ "Message-ID": `<${id}@example.com>` })));
  await account.expunge(entries[0].mailboxId, [1]);
});
afterAll(() => opened.close());

test.each([
  ["UPDATE mailboxes SET role = NULL WHERE role = 'inbox'", "INBOX is missing"],
  ["UPDATE mailboxes SET unseen = 1 WHERE role = 'inbox'", "counters"],
  ["UPDATE entries SET flags = 8", "counters"],
  ["DELETE FROM entries WHERE uid = 2", "neither present nor expunged"],
  ["UPDATE entries SET uid = 1 WHERE uid = 2", "neither present nor expunged"],
  ["UPDATE mailboxes SET uid_next = 3 WHERE role = 'inbox'", "neither present nor expunged"],
  ["UPDATE mail_accounts SET modseq = 1", "has not been given out"],
  ["DELETE FROM changes WHERE kind = 'mailbox'", "change feed"],
  ["UPDATE entries SET modseq = 99", "modseq above"],
  ["UPDATE entries SET keywords = 'Work'", "keyword"],
  ["INSERT INTO flag_blocks SELECT 1, mailbox_id, 0, '{0,0,25345}' FROM entries LIMIT 1", "counters"],
  ["INSERT INTO flag_blocks SELECT 1, mailbox_id, 0, '{0,0,25344}' FROM entries LIMIT 1", "modseq above"],
  ["INSERT INTO flag_blocks VALUES (1, 0, 0, '{}')", "left flags behind"],
  ["UPDATE entries SET mailbox_id = 0", "mailbox that does not exist"],
  ["UPDATE entries SET thread_id = 0", "differs from it"],
  ["DELETE FROM expunged_entries", "in no mailbox"],
  ["UPDATE expunged_entries SET size = 1", "no email of its size"],
  ["UPDATE expunged_entries SET mailbox_id = 0", "no mailbox to go back to"],
  ["UPDATE expunged_entries SET uid = 2", "was not expunged"],
  [
    "INSERT INTO deleted_mailboxes (account_id, id, name, grants) SELECT 1, id, name, '{}' FROM mailboxes",
    "not deleted",
  ],
  ["UPDATE thread_links SET thread_id = 1", "not in the thread"],
  ["INSERT INTO muted_threads VALUES (1, 99)", "has no email"],
  ["UPDATE email_texts SET email_id = 99 WHERE email_id = 1", "left content or search text"],
  ["UPDATE email_chunks SET data = set_byte(data, 3, 0)", "hash"],
  ["DELETE FROM email_chunks", "hash"],
])("the audit notices: %s", async (damage, fault) => {
  const found = opened.database.transaction(async (transaction) => {
    await transaction.query(damage);
    // Throwing the report rolls the damage back.
    throw new Error((await audit({ transaction: (work) => work(transaction) })).join("\n"));
  });
  await expect(found).rejects.toThrow(fault);
});

test("the audit makes no merge join, which could take quadratic time", async () => {
  await opened.database.query("ANALYZE");
  const plans = [];
  await opened.database.transaction((transaction) => {
    const explaining = {
      send: (sql) => transaction.send(sql),
      async query(sql) {
        plans.push(...(await transaction.query(`EXPLAIN ${sql}`)).flatMap(Object.values));
        return [];
      },
    };
    return audit({ transaction: (work) => work(explaining) });
  });
  expect(plans.join("\n")).toMatch(/Hash.* Join/);
  expect(plans.join("\n")).not.toMatch(/Merge.* Join/);
});

test("a database that is out of reach is reported as unavailable", async () => {
  const database = new Database({ ...opened.database.settings, port: 1 });
  const store = createStore({ database, log: silentLog });
  await expect(store.verify()).rejects.toMatchObject({ code: "unavailable" });
  await expect(store.account(1).mailboxes()).rejects.toMatchObject({ code: "unavailable" });
  await expect(deliver(store.account(1), mail())).rejects.toMatchObject({ code: "unavailable" });
  await database.close();
});
