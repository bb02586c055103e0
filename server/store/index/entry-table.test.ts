import { expect, test } from "vitest";
import { EntryTable } from "./entry-table.ts";

test("sets of keywords that no entry has any more are let go, and the rest stay right", () => {
  const table = new EntryTable(1, 0);
  const entry = { emailId: 1, threadId: 1, flags: 0, modSeq: 1, receivedAt: 0, sentAt: 0, savedAt: 0, size: 1 };
  for (const [position, keywords] of [["a"], [], ["a", "b"]].entries())
    table.push({ ...entry, uid: position + 1, keywords });
  const kept = table.entryAt(2).keywords;
  for (let turn = 0; turn < 100; turn++) table.setFlags(0, 0, `k${turn} ${"x".repeat(4000)}`, 2);
  expect([0, 1, 2].map((position) => table.entryAt(position).keywords[0])).toEqual(["k99", undefined, "a"]);
  expect(table.entryAt(2).keywords).toEqual(kept);
  expect(table.entryAt(2).keywords).not.toBe(kept);
});
