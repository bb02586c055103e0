import { expect, test } from "vitest";
import { chordOf, createSequenceReader } from "./shortcuts.ts";

const plain = { code: "", ctrlKey: false, metaKey: false, altKey: false, shiftKey: false };

test.each([
  [{ key: "e" }, "e"],
  [{ key: "E" }, "e"],
  [{ key: "U", shiftKey: true }, "Shift+U"],
  [{ key: "k", metaKey: true }, "Mod+K"],
  [{ key: "#", shiftKey: true }, "#"],
  [{ key: "#", ctrlKey: true, altKey: true }, "#"],
  [{ key: "-", ctrlKey: true }, null],
  [{ key: "ArrowLeft", altKey: true }, null],
  [{ key: "ArrowDown", shiftKey: true }, "Shift+ArrowDown"],
  [{ key: "у", code: "KeyE" }, "e"],
  [{ key: "Shift", shiftKey: true }, null],
])("%o is %s", (press, chord) => {
  expect(chordOf({ ...plain, ...press })).toBe(chord);
});

test("a sequence takes its second key, whatever that is, until it times out", () => {
  const read = createSequenceReader(["e", "s", "g s"]);
  expect([read("g", 0), read("s", 10)]).toEqual([null, "g s"]);
  expect([read("g", 20), read("e", 30), read("e", 40)]).toEqual([null, null, "e"]);
  expect([read("g", 50), read("s", 5000)]).toEqual([null, "s"]);
});
