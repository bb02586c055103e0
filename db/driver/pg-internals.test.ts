import pg from "pg";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createDatabase } from "../test-support/database.ts";
import { createRowReader, failOpenQueries, inputOf, sendRequest, socketOf, sortIdleClients } from "./pg-internals.ts";
import { encodeRequest } from "./request.ts";

const created = await createDatabase();
afterAll(() => created.drop());

async function connect() {
  const client = new pg.Client({ ...created.database.settings, pipeline: true }).on("error", () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

/** What pg tells the handler of a raw request. */
function answersTo(client, ...texts) {
  const statements = texts.map((text) => ({ name: "", text, values: [], describe: true, binaryRows: false }));
  const heard = [];
  let reader = createRowReader(pg.types);
  return new Promise((resolve) => {
    sendRequest(client, {
      encode: () => encodeRequest(statements),
      onColumns(fields) {
        reader = createRowReader(pg.types);
        reader.addFields(fields);
      },
      onRow: (row) => heard.push(reader.parseRow(row.fields)),
      onComplete: (tag) => heard.push(tag),
      onError: (error) => resolve([...heard, error.code]),
      onReady: () => resolve([...heard, "ready"]),
    });
  });
}

test("raw requests take their turn on a pipelined connection, and hear their own answers", async () => {
  const client = await connect();
  const answers = await Promise.all([
    answersTo(client, "SELECT 1 AS one", "SELECT true AS two"),
    client.query("SELECT 3 AS three").then(({ rows }) => rows),
    answersTo(client, "SELECT 1 / 0"),
  ]);
  expect(answers).toEqual([[{ one: 1 }, "SELECT 1", { two: true }, "SELECT 1", "ready"], [{ three: 3 }], ["22012"]]);
});

test("pg reads its socket through one listener, and takes rows from outside it", async () => {
  const client = await connect();
  const { parse, emitRow } = inputOf(client);
  expect(socketOf(client).listeners("data")).toEqual([parse]);
  await client.query(
    "CREATE FUNCTION pg_temp.warn() RETURNS int AS 'BEGIN RAISE WARNING $$x$$; RETURN 1; END' LANGUAGE plpgsql",
  );
  client.once("notice", () => emitRow({ fields: ["7"] }));
  expect((await client.query("SELECT pg_temp.warn() AS n")).rows).toEqual([{ n: 7 }, { n: 1 }]);
});

test("a query fails if its connection is failed on a warning, though its success follows at once", async () => {
  const client = await connect();
  client.on("notice", () => failOpenQueries(client));
  await expect(client.query("DO 'BEGIN RAISE WARNING $$x$$; END'")).rejects.toThrow("Connection terminated");
});

test("the pool lends the idle client that sorts last", async () => {
  const pool = new pg.Pool(created.database.settings);
  onTestFinished(() => pool.end());
  const clients = await Promise.all([pool.connect(), pool.connect(), pool.connect()]);
  for (const client of clients) client.release();
  sortIdleClients(pool, (a, b) => Number(a === clients[1]) - Number(b === clients[1]));
  const lent = await pool.connect();
  lent.release();
  expect(lent).toBe(clients[1]);
});
