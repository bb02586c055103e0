import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { statement } from "../statement.ts";
import { createDatabase } from "../test-support/database.ts";
import { bigintArray } from "./arrays.ts";
import { Framer } from "./framing.ts";

const { database, drop } = await createDatabase();
afterAll(drop);

function int(value, size = 4) {
  const bytes = Buffer.alloc(size);
  bytes.writeIntBE(value, 0, size);
  return bytes;
}
const message = (type, body) => Buffer.concat([Buffer.from(type), int(body.length + 4), body]);
const field = (text) => (text === null ? [int(-1)] : [int(Buffer.byteLength(text)), Buffer.from(text)]);

test("rows and other messages come out in order, however the stream is cut", () => {
  const messages = fc.array(fc.oneof(fc.array(fc.option(fc.string({ unit: "grapheme" }))), fc.string()));
  const property = fc.property(messages, fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }), (sent, sizes) => {
    const encoded = sent.map((each) =>
      Array.isArray(each)
        ? message("D", Buffer.concat([int(each.length, 2), ...each.flatMap(field)]))
        : message("C", Buffer.from(each)),
    );
    const received = [];
    const framer = new Framer(
      (row) => received.push(row.fields),
      (bytes) => {
        for (let at = 0; at < bytes.length; at += 1 + bytes.readUInt32BE(at + 1)) {
          received.push(bytes.toString("utf8", at + 5, at + 1 + bytes.readUInt32BE(at + 1)));
        }
      },
    );
    const stream = Buffer.concat(encoded);
    for (let at = 0, turn = 0; at < stream.length; at += sizes[turn++ % sizes.length]) {
      const lent = Buffer.from(stream.subarray(at, at + sizes[turn % sizes.length]));
      framer.push(lent, true);
      lent.fill(0);
    }
    expect(received).toEqual(sent);
  });
  fc.assert(property, { seed: 5432 });
});

test("values reach Postgres and come back as they were, as text and in binary", async () => {
  const echo = statement(
    "SELECT $1::bigint AS n, $2::text AS t, $3::bytea AS b, $4::bigint[] AS a, $5::text AS nothing",
  );
  const wide = [0, 1, 2 ** 31, 2 ** 32 - 1, 2 ** 32, Number.MAX_SAFE_INTEGER];
  for (const [n, t, b, a] of [
    [0, "", Buffer.alloc(0), []],
    [-62_167_219_200_000, "é€😀", Buffer.from([0, 255, 128]), wide],
    [2 ** 31, "€".repeat(1023), Buffer.alloc(300_000, "\0\xff", "latin1"), [7]],
    [-1, "😀".repeat(50_000), Buffer.from("x"), [7]],
  ]) {
    const values = [n, t, b, bigintArray(Float64Array.from(a)), null];
    const rows = [];
    await database.scan(echo, values, (row) =>
      rows.push([row.int8(), row.text(), row.bytea().equals(b), [...row.int8Array()], row.skipNull()]),
    );
    expect(rows).toEqual([[n, t, true, a, true]]);
    const [text] = await database.query(echo, values);
    expect([text.n, text.t, text.b.equals(b), text.nothing]).toEqual([n, t, true, null]);
  }
});

test("bytes that were read stay as they are when the connection reads more", async () => {
  const filled = statement(
    "SELECT convert_to(repeat(chr(65 + n % 26), n * 7), 'UTF8') FROM generate_series(0, 999) AS n",
  );
  const values = [];
  await database.scan(filled, [], (row) => values.push(row.bytea()));
  expect(values).toHaveLength(1000);
  expect(values.filter((value, n) => !value.equals(Buffer.alloc(n * 7, 65 + (n % 26))))).toEqual([]);
});

test("a reader that throws fails its own scan and no other", async () => {
  const numbers = statement("SELECT nullif(generate_series(1, 3), 2)");
  await expect(database.scan(numbers, [], (row) => row.int4())).rejects.toThrow("NULL");
  expect(await database.query(numbers)).toHaveLength(3);
});
