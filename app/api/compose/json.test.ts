import { expect, test } from "vitest";
import { MAX_SIZE, MAX_VALUES, withJson } from "./json.ts";

async function* endless(start, piece) {
  yield Buffer.from(start);
  for (const bytes = Buffer.from(piece.repeat(2 ** 16 / piece.length)); ; ) yield bytes;
}
async function* whole(text) {
  for (const half of [text.slice(0, 3), text.slice(3)]) yield Buffer.from(half);
}
const echo = async (value) => value;

test.each([
  ["one long string", '"', "x"],
  ["many values", "[", "{},0"],
  ["deep nesting", "[", "["],
])("%s is refused before it has ended", async (_, start, piece) => {
  await expect(withJson(1, endless(start, piece), echo)).rejects.toMatchObject({ code: "too-big" });
});

test("what is inside a string does not count", async () => {
  const value = [`"${",[{".repeat(MAX_VALUES)}\\`];
  expect(await withJson(1, whole(JSON.stringify(value)), echo)).toEqual(value);
});

test("an account holds only so much at once, whatever others do, and then has room again", async () => {
  const large = () => whole(JSON.stringify("x".repeat(MAX_SIZE - 2)));
  await withJson(1, large(), () =>
    withJson(1, large(), async () => {
      await expect(withJson(1, whole("1"), echo)).rejects.toMatchObject({ code: "unavailable" });
      expect(await withJson(2, whole("2"), echo)).toBe(2);
    }),
  );
  expect(await withJson(1, whole("1"), echo)).toBe(1);
});
