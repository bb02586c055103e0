import { expect, test } from "vitest";
import { asTree, collapsibleRun } from "./outline.ts";

const linked = (...parents: (number | null)[]) => parents.map((parentId, index) => ({ emailId: index + 1, parentId }));

test("a reply follows its parent, and one whose parent is missing starts at the top", () => {
  const placed = asTree(linked(null, 1, 1, 2, 99, 7, 3));
  expect(placed.map(({ message, depth }) => `${message.emailId}:${depth}`).join(" ")).toBe(
    "1:0 2:1 4:2 3:1 7:2 6:3 5:0",
  );
});

test("a chain of any length fits the stack", () => {
  expect(asTree(Array.from({ length: 20_000 }, (_, id) => ({ emailId: id + 1, parentId: id }))).at(-1)?.depth).toBe(
    19_999,
  );
});

test("three or more folded messages hide, but never the first or the one before an open one", () => {
  const messages = linked(null, 1, 2, 3, 4, 5, 6);
  expect([...collapsibleRun(messages, new Set([7]))]).toEqual([2, 3, 4, 5]);
  expect([...collapsibleRun(messages, new Set([5, 7]))]).toEqual([]);
  expect([...collapsibleRun(messages, new Set([1]))]).toEqual([]);
});
