import { Socket } from "node:net";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { Database } from "../database.ts";
import { findPrimary } from "../external.ts";
import { isOutage } from "../outage.ts";
import { Subscription } from "../subscription.ts";
import { createDatabase } from "../test-support/database.ts";
import { startRelay } from "../test-support/relay.ts";
import { urlOfEachHost } from "./hosts.ts";

const { database: direct, drop } = await createDatabase();
afterAll(drop);
const { user, password = "", database: name } = direct.settings;

async function relayed(count: number) {
  const relays = await Promise.all(Array.from({ length: count }, () => startRelay(direct.settings)));
  onTestFinished(() => relays.forEach((relay) => void relay.close()));
  const hosts = relays.map(({ port }) => `127.0.0.1:${port}`);
  return { relays, url: `postgres://${user}:${encodeURIComponent(password ?? "")}@${hosts}/${name}` };
}

async function open(url: string) {
  const { primary } = await findPrimary(url, "DATABASE_URL");
  const database = new Database(primary.settings, { primary });
  primary.watch({ interval: 20, timeout: 500 });
  onTestFinished(() => {
    primary.close();
    return database.close();
  });
  return database;
}

const answers = (database: Database) =>
  expect.poll(() => database.query("SELECT 1 AS one").catch(String)).toEqual([{ one: 1 }]);

test.each([
  ["postgres://a:b@one/mail", ["postgres://a:b@one/mail"]],
  ["postgres://a@/mail?host=/run/x,y", ["postgres://a@/mail?host=/run/x,y"]],
  ["postgresql://one,two:6432", ["postgresql://one", "postgresql://two:6432"]],
  [
    "postgres://a:b,@c@[::1]:1,two/m,n?x=y,z@",
    ["postgres://a:b,@c@[::1]:1/m,n?x=y,z@", "postgres://a:b,@c@two/m,n?x=y,z@"],
  ],
])("the hosts of %s", (url, each) => expect(urlOfEachHost(url)).toEqual(each));

test("queries to a database that has gone silent fail as an outage, and all goes on when it is back", async () => {
  const { relays, url } = await relayed(1);
  const database = await open(url);
  let listenings = 0;
  const subscription = new Subscription(database, "news", {
    onListening: () => listenings++,
    onNotice() {},
    onError() {},
  });
  onTestFinished(() => subscription.close());
  await subscription.start();
  await answers(database);

  const pools = [{}, { stream: () => new Socket() }].map((config) => database.createPool(config).on("error", () => {}));
  onTestFinished(() => Promise.all(pools.map((pool) => pool.end())));
  for (const pool of pools) await expect.poll(() => pool.query("SELECT").then(Boolean, String)).toBe(true);

  const before = listenings;
  relays[0].moveTo(null);
  const failures = [
    database.query("SELECT"),
    database.transaction((transaction) => transaction.query("SELECT")),
    ...pools.map((pool) => pool.query("SELECT")),
  ];
  expect(await Promise.all(failures.map((each) => each.catch(isOutage)))).toEqual([true, true, true, true]);

  relays[0].moveTo(direct.settings);
  await answers(database);
  await expect.poll(() => listenings).toBeGreaterThan(before);
  expect(database.failovers).toBe(0);
});

test("a host that is down is passed over, at the start and later, and each is named if all are", async () => {
  const { relays, url } = await relayed(3);
  relays[0].close();
  const database = await open(url);
  await answers(database);
  relays[1].close();
  await answers(database);
  expect(database.settings.connectionString).toContain(`@127.0.0.1:${relays[2].port}/`);
  relays[2].close();
  await expect(findPrimary(url, "DATABASE_URL")).rejects.toThrow(
    new RegExp(`^No host in DATABASE_URL can be used. Host 1: .*:${relays[0].port} .* Host 3: .*:${relays[2].port} `),
  );
});

test("Postgres is told to drop a silent node's locks, unless its administrator has chosen a limit", async () => {
  const { url } = await relayed(1);
  const limit = async () =>
    (await open(url)).query("SELECT current_setting('idle_in_transaction_session_timeout') AS is");
  expect(await limit()).toEqual([{ is: "1min" }]);
  await direct.query(`ALTER DATABASE ${name} SET idle_in_transaction_session_timeout = '5min'`);
  expect(await limit()).toEqual([{ is: "5min" }]);
});

test("a server that withholds its history can be used", async () => {
  const { url } = await relayed(1);
  await direct.query(`CREATE ROLE ${name} LOGIN; REVOKE EXECUTE ON FUNCTION pg_control_system() FROM PUBLIC`);
  onTestFinished(() => direct.query(`DROP ROLE ${name}`));
  const restricted = `${url}?options=${encodeURIComponent(`-c role=${name}`)}`;
  expect((await findPrimary(restricted, "DATABASE_URL")).facts).toMatchObject({
    standby: false,
    cluster: "",
    timeline: 0,
  });
  await answers(await open(restricted));
});
