import { expect, onTestFinished, test, vi } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { storeForTest } from "../test-support/store.ts";

const t = useStore();

test("mail that is not kept for recovery stays readable for a day, and for good while it has another entry", async () => {
  const entries = await deliver(t.account, mail({ "Message-ID": "<1@example.com>" }), mail());
  await t.account.setMuted([entries[0].threadId], true);
  await t.account.copy(t.inbox, [2], t.archive);
  await t.account.expunge(t.inbox, "all", { recoverable: false });
  const readable = async () => (await t.account.headers(entries.map(({ emailId }) => emailId))).map(Boolean);

  await t.store.tidy();
  expect(await readable()).toEqual([true, true]);
  await t.database.query("UPDATE expunged_emails SET at = now() - interval '25 hours'");
  await t.store.tidy();
  expect(await readable()).toEqual([false, true]);
});

test("all accounts' expunged mail is collected after one look at the site", async () => {
  const other = await t.addAccount();
  await deliver(other, mail());
  await deliver(t.account, ...Array.from({ length: 201 }, () => mail()));
  for (const account of [t.account, other]) await account.expunge((await account.findMailbox("INBOX")).id, "all");
  await t.database.query("UPDATE expunged_entries SET at = now() - interval '15 days'");
  const query = vi.spyOn(t.database, "query");
  onTestFinished(() => query.mockRestore());
  await t.store.tidy();
  expect(query.mock.calls.filter(([sql]) => String(sql).includes("expunged_emails"))).toHaveLength(1);
  expect(await t.database.query("SELECT FROM emails WHERE account_id IN ($1, $2)", [t.account.id, other.id])).toEqual(
    [],
  );
});

test("pruning moves the feed's start past old tombstones, and keeps them and all that is fresh", async () => {
  const { id } = t.account;
  await deliver(t.account, mail());
  await t.account.expunge(t.inbox, "all");
  const old = await t.account.modSeq();
  await t.database.query("UPDATE changes SET at = now() - interval '8 days' WHERE account_id = $1", [id]);
  await deliver(t.account, mail());
  await t.store.tidy();
  const kept = await t.database.query("SELECT kind FROM changes WHERE account_id = $1 ORDER BY modseq", [id]);
  expect(kept).toEqual([{ kind: "expunged" }, { kind: "added" }]);
  expect((await t.account.changesSince(old - 1)).changes).toBeNull();
  const pruned = await t.account.changesSince(old);
  expect(pruned.changes).toHaveLength(1);
  await t.store.tidy();
  expect(await t.account.modSeq()).toBe(pruned.modSeq);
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

test("analysing again tells the feed of the emails that read otherwise, and leaves the others' index alone", async () => {
  const [same, changed] = await deliver(t.account, mail(), mail());
  await t.store.tidy();
  const since = await t.account.modSeq();
  const { highestModSeq } = await t.account.findMailbox("INBOX");
  const rowsOfSame = () =>
    t.database.query("SELECT ctid::text FROM email_texts WHERE account_id = $1 AND email_id = $2 ORDER BY number", [
      t.account.id,
      same.emailId,
    ]);
  const rows = await rowsOfSame();
  await t.database.query("UPDATE emails SET parser_version = 0; UPDATE mail_accounts SET parser_version = 0");
  await t.database.query("UPDATE emails SET summary = '{}' WHERE account_id = $1 AND id = $2", [
    t.account.id,
    changed.emailId,
  ]);
  await t.store.tidy();
  expect((await t.account.changesSince(since)).changes).toMatchObject([
    { kind: "reanalysed", uids: [[changed.uid, changed.uid]] },
  ]);
  expect([await rowsOfSame(), await t.account.findMailbox("INBOX")]).toMatchObject([rows, { highestModSeq }]);
});

test("a started store indexes new text by itself", async () => {
  const { database, addAccount } = await storeForTest();
  await deliver(await addAccount(), mail());
  await expect.poll(() => database.query("SELECT DISTINCT indexed FROM email_texts")).toEqual([{ indexed: true }]);
});
