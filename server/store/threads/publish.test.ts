import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";

const t = useStore();
const link = (id, parent) =>
  mail({ "Message-ID": `<${id}@example.com>`, "In-Reply-To": parent && `<${parent}@example.com>` });
const published = async (entries) => [
  ...(await t.account.publishThreads(entries.map(({ emailId }) => emailId))).values(),
];

test("a merge before any THREADID was asked for gives one thread", async () => {
  const ends = await deliver(t.account, link("c", "b"), link("a"));
  const middle = await deliver(t.account, link("b", "a"));
  expect(await published([...ends, ...middle])).toEqual(Array(3).fill(ends[0].threadId));
});

test("a merge after a THREADID was asked for does not change it", async () => {
  const ends = await deliver(t.account, link("c", "b"), link("a"));
  const before = await published(ends);
  await deliver(t.account, link("b", "a"));
  expect(before[0]).not.toBe(before[1]);
  expect(await published(ends)).toEqual(before);
  expect(await t.account.threadEntries([before[0]])).toHaveLength(3);
});
