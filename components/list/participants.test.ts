import { expect, test } from "vitest";
import type { Row } from "../../server/mail/types.ts";
import { participantNames } from "./participants.ts";

function shown(...names: string[]) {
  const participants = names.map((name) => ({ name, address: "ada@example.net", me: name === "Pat", unread: false }));
  return participantNames({ participants, showsRecipients: false, unread: false } as Row).map(({ name }) => name);
}

test("one person has their whole name, or else their address", () => {
  expect([shown("Ada Vale"), shown(""), shown()]).toEqual([["Ada Vale"], ["ada@example.net"], ["(no sender)"]]);
});

test.each([
  ["Ada Vale", "Ada"],
  ["Vale, Ada", "Ada"],
  ["A. B. Vale", "Vale"],
  ["Dr Ada Vale", "Ada"],
  ["", "ada"],
])("among several, %j is %s", (name, short) => {
  expect(shown(name, "Pat")).toEqual([short, "me"]);
});

test("of many people, the first and the latest two are shown", () => {
  expect(shown("Ada", "Bo", "Cy", "Di", "Ed")).toEqual(["Ada", "…", "Di", "Ed"]);
});
