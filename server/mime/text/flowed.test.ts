import { expect, it } from "vitest";
import { unflow } from "./flowed.ts";

it.each([
  ["a \r\nb\r\n From\r\n", false, "a b\nFrom\n"],
  ["wa \r\nter  \r\nproof", true, "water proof"],
  [">a \r\n> b \r\n>>c\r\n>", false, "> a b \n>> c\n>"],
  ["bye \r\n-- \r\nAda", false, "bye \n-- \nAda"],
])("joins %j", (text, deleteSpace, expected) => {
  expect(unflow(text, deleteSpace)).toBe(expected);
});
