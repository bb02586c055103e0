import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { storeForTest } from "../test-support/store.ts";

const t = useStore();

test("expunged mail stays readable for a day, and for good while it has another entry", async () => {
  const entries = await deliver(t.account, mail({ "Message-ID": "<1@example.com>" }), mail());
  await t.account.setMuted([entries[0].threadId], true);
  await t.account.copy(t.inbox, [2], t.archive);
  await t.account.expunge(t.inbox, "all");
  const readable = async () => (await t.account.headers(entries.map(({ emailId }) => emailId))).map(Boolean);

  await t.store.tidy();
  expect(await readable()).toEqual([true, true]);
  await t.database.query("UPDATE expunged_emails SET at = now() - interval '25 hours'");
  await t.store.tidy();
  expect(await readable()).toEqual([false, true]);
});

test("what an older parser derived is derived again", async () => {
  const entries = await deliver(t.account, ...Array.from({ length: 25 }, () => mail()));
  const ids = entries.map(({ emailId }) => emailId);
  const before = await t.account.summaries(ids);
  await t.database.query(`
    UPDATE emails SET parser_version = 0, summary = '{}';
    UPDATE email_texts SET text = 'stale';
    UPDATE mail_accounts SET parser_version = 0`);
  await t.store.tidy();
  expect(await t.account.summaries(ids)).toEqual(before);
  expect(await t.account.search(entries, { kind: "body", text: "the pot" })).toEqual(entries);
  expect(await t.account.search(entries, { kind: "text", text: "stale" })).toEqual([]);
});

test("a started store indexes new text by itself", async () => {
  const { database, addAccount } = await storeForTest();
  await deliver(await addAccount(), mail());
  await expect.poll(() => database.query("SELECT DISTINCT indexed FROM email_texts")).toEqual([{ indexed: true }]);
});
