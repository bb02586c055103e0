import fc from "fast-check";
import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { Flag } from "../types.ts";
import { areRelated } from "./thread-keys.ts";

const t = useStore();
const note = (id, Subject, { day = 1, refers, ...fields } = {}) => ({
  id,
  content: mail({
    "Message-ID": `<${id}@example.com>`,
    Subject,
    Date: new Date(Date.UTC(2025, 0, day)).toUTCString(),
    References: refers?.map((other) => `<${other}@example.com>`).join(" "),
    ...fields,
  }),
});
const orders = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, at) => orders(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

/** Delivers to a new account, and returns its threads as sorted strings of ids. */
async function threadsOf(notes, { together = false } = {}) {
  const account = await t.addAccount();
  const index = await account.index((await account.findMailbox("INBOX")).id);
  const stop = index.watch(() => {});
  const contents = notes.map(({ content }) => content);
  for (const batch of together ? [contents] : contents.map((one) => [one])) await deliver(account, ...batch);
  stop();
  const threads = new Map();
  for (const [at, { threadId }] of index.entries().entries()) {
    threads.set(threadId, [...(threads.get(threadId) ?? []), notes[at].id]);
  }
  return [...threads.values()].map((ids) => ids.sort().join("")).sort();
}

test.each([
  [
    "a chain of In-Reply-To",
    [
      note("a", "Paint"),
      note("b", "Paint", { "In-Reply-To": "<a@example.com>" }),
      note("c", "Paint", { "In-Reply-To": "<b@example.com>" }),
    ],
    ["abc"],
  ],
  [
    "replies to a missing message",
    [note("a", "Re: Paint", { refers: ["x"] }), note("b", "Re: Paint", { refers: ["x"] })],
    ["ab"],
  ],
  [
    "namesakes",
    [note("a", "Question"), note("b", "Question"), note("c", "Re: Question", { refers: ["a"] })],
    ["ac", "b"],
  ],
  [
    "a wholly new subject",
    [note("a", "Paint"), note("b", "Choir", { refers: ["a"] }), note("c", "Re: Choir", { refers: ["a", "b"] })],
    ["a", "bc"],
  ],
  ["an amended subject", [note("a", "Paint"), note("b", "Brushes (was: Paint)", { refers: ["a"] })], ["ab"]],
  ["bare replies", [note("a", "Rota"), note("b", "Re: Rota", { day: 2 }), note("c", "AW: Rota", { day: 3 })], ["abc"]],
  ["a bare reply after four weeks", [note("a", "Rota"), note("b", "Re: Rota", { day: 30 })], ["a", "b"]],
  ["a bare reply long before", [note("a", "Rota", { day: 9 }), note("b", "Re: Rota")], ["a", "b"]],
  ["a reply to something else", [note("a", "Rota"), note("b", "Re: Rota", { day: 2, refers: ["x"] })], ["a", "b"]],
])("%s, in any order of arrival", async (_, notes, expected) => {
  for (const order of orders(notes)) {
    expect(await threadsOf(order)).toEqual(expected);
    expect(await threadsOf(order, { together: true })).toEqual(expected);
  }
});

test("a Message-ID is linked to 50 subjects at most, and later ones still thread by their own", async () => {
  const notice = (number) =>
    mail({
      "Message-ID": `<n${number}@example.com>`,
      References: "<root@example.com>",
      Subject: `Case${1000 + number}`,
    });
  const entries = await deliver(t.account, ...Array.from({ length: 55 }, (_, number) => notice(number)));
  const reply = mail({ References: "<root@example.com> <n54@example.com>", Subject: "Re: Case1054" });
  expect((await deliver(t.account, reply))[0].threadId).toBe(entries[54].threadId);
  const most = "SELECT count(*) FROM thread_links WHERE account_id = $1 GROUP BY message_key ORDER BY 1 DESC LIMIT 1";
  expect(await t.database.query(most, [t.account.id])).toEqual([{ count: 50 }]);
});

test("a bare reply never joins two threads that have its subject", async () => {
  const notes = [note("a", "Rota"), note("b", "Rota", { day: 2 }), note("c", "Re: Rota", { day: 3 })];
  expect(await threadsOf(notes)).toEqual(["a", "bc"]);
  for (const order of orders(notes)) expect(await threadsOf(order)).toHaveLength(2);
});

test("random references give the same threads forwards, backwards and in one batch", async () => {
  const ids = [..."abcdefgh"];
  const shape = fc.tuple(
    fc.constantFrom("Paint", "Choir", "Paint and choir"),
    fc.subarray([...ids, "x"], { maxLength: 2 }),
  );
  const property = fc.asyncProperty(fc.array(shape, { minLength: 8, maxLength: 8 }), async (shapes) => {
    const notes = shapes.map(([subject, refers], at) => note(ids[at], subject, { refers }));
    const forwards = await threadsOf(notes);
    expect(await threadsOf(notes.toReversed())).toEqual(forwards);
    expect(await threadsOf(notes, { together: true })).toEqual(forwards);
  });
  await fc.assert(property, { seed: 2, numRuns: 12 });
});

test("later mail of a muted thread arrives read, also after a merge", async () => {
  await deliver(t.account, note("a", "Paint").content);
  const [muted] = await deliver(t.account, note("c", "Paint", { refers: ["b"] }).content);
  await t.account.setMuted([muted.threadId], true);
  const [joining] = await deliver(t.account, note("b", "Paint", { refers: ["a"] }).content);
  expect(joining.flags).toBe(Flag.seen);
  expect(await t.account.threadEntries([joining.threadId])).toHaveLength(3);
  expect(await t.account.muted([joining.threadId, muted.threadId])).toEqual(new Set([joining.threadId]));

  await t.account.setMuted([joining.threadId], false);
  expect(await deliver(t.account, note("d", "Paint", { refers: ["a"] }).content)).toMatchObject([{ flags: 0 }]);
});

test.each([
  ["lunch on friday", "lunch on monday", true],
  ["quarterly figures for the no", "quarterly figures for the north", true],
  ["", "anything", true],
  ["the plan", "the party", false],
  ["a", "banana", false],
  ["会議の予定", "旅行", false],
])("topics %j and %j are related: %s", (one, other, related) => {
  expect([areRelated(one, other), areRelated(other, one)]).toEqual([related, related]);
});
