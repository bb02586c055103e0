import { expect, it } from "vitest";
import { parseMessageIds } from "./message-ids.ts";

it.each([
  ['<"a"@x>,<b@ x>', ["a@x", "b@x"]],
  ["Your note of Monday <none> <<a@x>", ["a@x"]],
  ["a@x", ["a@x"]],
])("finds the ids in %s", (value, expected) => {
  expect(parseMessageIds(value)).toEqual(expected);
});
