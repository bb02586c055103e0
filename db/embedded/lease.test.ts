import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Database } from "../database.ts";
import { Cluster } from "./cluster.ts";
import { Lease, type LeaseRole } from "./lease.ts";
import { isAlive, readPostmaster } from "./postmaster.ts";
import { createTemporaryFolder } from "./temporary-folder.ts";

const temporary = createTemporaryFolder("lease");
afterAll(() => temporary.remove());

// Too long for a socket's path, and below a 0700 folder, which under root Postgres's own user may not enter.
const folder = join(temporary.path, "a folder with a long name, ".repeat(4));
const cluster = join(folder, "postgres");
mkdirSync(folder);

async function lease(role: LeaseRole) {
  const lease = new Lease(folder, role, () => {});
  await lease.acquire();
  return lease;
}

async function query({ settings }: Lease, text: string) {
  const database = new Database(settings);
  return database.query(text).finally(() => database.close());
}

test("those who start together share one durable Postgres, and the last to leave stops it", async () => {
  const [first, second, third] = await Promise.all([lease("command"), lease("server"), lease("command")]);
  await first.release();
  const parameters = "'fsync', 'synchronous_commit', 'full_page_writes', 'jit', 'listen_addresses', 'server_encoding'";
  expect(
    await query(second, `SELECT json_object_agg(name, setting) AS set FROM pg_settings WHERE name IN (${parameters})`),
  ).toEqual([
    {
      set: {
        fsync: "on",
        synchronous_commit: "on",
        full_page_writes: "on",
        jit: "off",
        listen_addresses: "",
        server_encoding: "UTF8",
      },
    },
  ]);

  await Promise.all([second.release(), third.release()]);
  expect(readPostmaster(cluster)).toBeNull();
  expect(readdirSync(folder).sort()).toEqual(["postgres", "postgres.log"]);
  expect(existsSync(String(first.settings.host))).toBe(false);
});

test("leaving is no error if the session ends just then, as when another stops Postgres", async () => {
  const leaving = await lease("command");
  const [{ pid }] = await query(leaving, "SELECT pid FROM pg_stat_activity WHERE application_name = 'postern lease'");
  const staying = await lease("command");
  process.kill(pid, "SIGTERM");
  await leaving.release();
  expect(await query(staying, "SELECT 1 AS one")).toEqual([{ one: 1 }]);
  await staying.release();
  expect(readPostmaster(cluster)).toBeNull();
});

test("a server regains its claim after Postgres is killed, and what was committed is there", async () => {
  const server = await lease("server");
  await query(server, "CREATE TABLE kept AS SELECT 'mail' AS what");
  const killed = readPostmaster(cluster);
  process.kill(killed.pid, "SIGKILL");
  await expect.poll(() => isAlive(killed)).toBe(false);

  await expect.poll(() => query(server, "SELECT FROM pg_locks WHERE locktype = 'advisory'")).toHaveLength(2);
  await expect(lease("server")).rejects.toThrow(`Another Postern is already serving ${folder}`);
  await (await lease("command")).release();
  expect(await query(server, "SELECT what FROM kept")).toEqual([{ what: "mail" }]);
  await server.release();
});

test.runIf(process.platform === "linux")(
  "a lock file whose pid has passed to another program is no obstacle",
  async () => {
    await (await lease("command")).release();
    writeFileSync(join(cluster, "postmaster.pid"), `${process.ppid}\n${cluster}\n0\n5432\n\n\n\nready\n`);
    const command = await lease("command");
    expect(await query(command, "SELECT 1 AS one")).toEqual([{ one: 1 }]);
    await command.release();
  },
);

test("lock files that a crash left empty are no obstacle", async () => {
  const lock = join(cluster, "postmaster.pid");
  const first = await lease("command");
  await first.release();
  writeFileSync(lock, "");
  utimesSync(lock, 0, 0);
  mkdirSync(String(first.settings.host), { recursive: true });
  writeFileSync(join(String(first.settings.host), ".s.PGSQL.5432.lock"), "");
  const command = await lease("command");
  expect(await query(command, "SELECT 1 AS one")).toEqual([{ one: 1 }]);
  await command.release();
});

test("a start waits for the children that a killed postmaster left", async () => {
  const cluster = new Cluster(folder);
  await cluster.start();
  const database = new Database(cluster.settings);
  const [{ pid }] = await database.query("SELECT pg_backend_pid() AS pid");
  const killed = readPostmaster(join(folder, "postgres"));
  process.kill(pid, "SIGSTOP");
  process.kill(killed.pid, "SIGKILL");
  await expect.poll(() => isAlive(killed)).toBe(false);

  const refusals = () => readFileSync(join(folder, "postgres.log"), "utf8").split("is still in use").length;
  const before = refusals();
  const starting = lease("command");
  await expect
    .poll(refusals)
    .toBeGreaterThan(before + 1)
    .finally(() => process.kill(pid, "SIGCONT"));
  await (await starting).release();
  await database.close();
});
