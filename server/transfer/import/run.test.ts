import { expect, test } from "vitest";
import { deliver } from "../../store/test-support/mail.ts";
import { crlf, fileOf, mboxOf, note, useImport } from "../test-support/fixture.ts";
import { endRecord, listRecords } from "./records.ts";
import { Forecast } from "./run.ts";

const t = useImport();
const inbox = (...subjects) => fileOf("Inbox", mboxOf(...subjects.map((subject) => note(subject))));
/** More than two batches, with a true duplicate in each. */
const MANY = Array.from({ length: 1100 }, (_, at) => (at % 400 === 0 ? "twin" : String(at)));

test("a second run adds nothing, and true duplicates stay", async () => {
  expect(await t.import(inbox("a", "b", "a"))).toMatchObject({ added: 3, present: 0 });
  expect(await t.import(inbox("a", "b", "a"))).toMatchObject({ added: 0, present: 3 });
  expect(await t.import(inbox("a", "b", "a", "c", "a"))).toMatchObject({ added: 2, present: 3 });
  expect(await t.held()).toEqual({ INBOX: ["a", "b", "a", "c", "a"] });
  expect(await t.database.query("SELECT FROM import_counts")).toEqual([]);
});

test("mail that was moved or delivered is there, and mail that was deleted comes back", async () => {
  await t.import(inbox("moved", "deleted"));
  await t.account.move(t.inbox, [1], t.archive);
  await t.account.expunge(t.inbox, [2]);
  await deliver(t.account, Buffer.from(crlf(note("delivered"))));
  expect(await t.import(inbox("moved", "deleted", "delivered"))).toMatchObject({ added: 1, present: 2 });
  expect(await t.held()).toEqual({ INBOX: ["delivered", "deleted"], Archive: ["moved"] });
});

test("two runs at once add each message once", async () => {
  const path = inbox(...MANY);
  const [first, second] = await Promise.all([t.import(path), t.import(path)]);
  expect(first.added + second.added).toBe(MANY.length);
  expect(await t.held()).toEqual({ INBOX: MANY });
});

test("a cancelled import has recorded what it stored, and the next goes on from there", async () => {
  const path = inbox(...MANY);
  const stop = new AbortController();
  const onProgress = async () => {
    const [{ id }] = await listRecords(t.database, t.account.id);
    await endRecord(t.database, { account: t.account.id, id }, "cancelled");
    stop.abort(new Error("cancelled"));
  };
  await expect(t.import(path, { onProgress, signal: stop.signal })).rejects.toThrow("cancelled");
  const [record] = await listRecords(t.database, t.account.id);
  expect(record).toMatchObject({ state: "cancelled", added: (await t.account.findMailbox("INBOX")).total });
  expect(await t.import(path)).toMatchObject({ present: record.added, added: MANY.length - record.added });
  expect(await t.held()).toEqual({ INBOX: MANY });
});

test("what cannot be taken is reported by position, and the rest go in", async () => {
  const keywords = (prefix) => `X-Keywords: ${Array.from({ length: 600 }, (_, at) => prefix + at).join(" ")}\n`;
  const file = mboxOf(
    note("a", keywords("a")),
    "no header\n",
    note("big", "", `${"x".repeat(20_000)}\n`),
    note("b", keywords("b")),
    note("c"),
  );
  const { problems, failed } = await t.import(fileOf("Inbox", `\n${file}`), { maxMessageSize: 10_240 });
  expect(problems.map(({ where, reason }) => `${where}: ${reason}`)).toEqual([
    "Inbox, message 2 (line 9): It has no mail header",
    "Inbox, message 3 (line 12): The message is larger than the 10 KB that this server takes",
    "Inbox, message 4 (line 18): A mailbox can have at most 1000 different keywords",
  ]);
  expect([failed, await t.held()]).toEqual([3, { INBOX: ["a", "c"] }]);
});

test("a full account stops the import where it is full", async () => {
  await t.account.setLimits({ storage: null, messages: 2 });
  const path = inbox("a", "b", "c", "d");
  await expect(t.import(path)).rejects.toThrow(/account is full, so the import stopped at Inbox, message 3/);
  expect(await listRecords(t.database, t.account.id)).toMatchObject([{ state: "failed", added: 2 }]);
  await t.account.setLimits({ storage: null, messages: null });
  expect(await t.import(path)).toMatchObject({ added: 2, present: 2 });
  expect(await t.held()).toEqual({ INBOX: ["a", "b", "c", "d"] });
});

test("everything can go under one mailbox", async () => {
  await t.import(inbox("a"), { into: "Old" });
  await t.import(fileOf("b.eml", note("b")), { into: "Old" });
  expect(await t.held()).toEqual({ Old: ["b"], "Old/Inbox": ["a"] });
});

test("the time left follows the recent pace", () => {
  const forecast = new Forecast(0);
  expect(forecast.secondsLeft(500, 0.1)).toBeNull();
  expect(forecast.secondsLeft(2000, 0.5)).toBe(2);
  const later = Array.from({ length: 64 }, (_, at) => forecast.secondsLeft(3000 + at * 1000, 0.5 + (at + 1) / 256));
  expect(later.at(-1)).toBe(64);
});
