import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { startRelay } from "../../db/test-support/relay.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern, type User } from "../test-support/postern.ts";
import { root } from "../test-support/process.ts";
import { deliver } from "../test-support/smtp.ts";

const { database, drop } = await createTestDatabase();
const relay = await startRelay(database.settings);
const postern = new Postern({
  env: {
    DATABASE_URL: urlOf({ settings: { ...database.settings, host: "127.0.0.1", port: relay.port } }),
    POSTERN_TRACE_DAYS: "0",
  },
});
let pat: User;
beforeAll(async () => {
  await postern.start();
  pat = await postern.addUser("pat@example.org");
});
afterAll(async () => {
  await postern.close();
  relay.close();
  await drop();
});

const scrape = async () => (await fetch(`${postern.url}/metrics`)).text();
const letter = (from: string) => ({ from, to: pat.address, raw: `From: ${from}\n\nHello\n` });

async function health(options: Parameters<Postern["run"]>[1] = {}) {
  const { status, stdout } = await postern.run(["health", "--json"], options);
  return { exit: status, ...JSON.parse(stdout) };
}

test("mail and failed logins are counted without the trace, and outlast a restart and a backup", async () => {
  await postern.run(["sender", "block", "pest@example.net"]);
  await postern.deliver(letter("kim@example.net"), letter("pest@example.net"));
  await deliver(postern.ports.submission, [letter(pat.address)], pat);
  await expect(postern.imap({ ...pat, password: "wrong" })).rejects.toThrow();
  expect(await scrape()).toMatch(/result="received"} 2\n.*result="junked"} 1\n.*\npostern_login_failures_total 1\n/s);
  await postern.stop();

  const counted = { received: 2, junked: 1, sent: 1, bounced: 0, failedLogins: 1 };
  const totals = ({ activity }) =>
    Object.fromEntries(Object.keys(counted).map((kind) => [kind, activity.reduce((sum, day) => sum + day[kind], 0)]));
  const file = join(postern.folder.path, "site.backup");
  expect(await postern.run(["backup", file])).toMatchObject({ status: 0 });
  await database.query("DELETE FROM activity_counts");
  expect(await postern.run(["restore", file, "--replace"])).toMatchObject({ status: 0 });
  expect(totals(await health())).toEqual(counted);
  await postern.start();
});

test("the command says what to do, worst first, and its exit status suits cron", async () => {
  await postern.run(["user", "quota", pat.address, "--messages", "3"]);
  const { status, stdout } = await postern.run(["health"]);
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /^problem .*\nproblem +DNS for example\.org needs correcting\n +Missing: MX, .*\nwarning +1 account is full/s,
  );
  expect(stdout).toContain("Run: postern doctor example.org");

  // The test's Postgres runs without fsync, which is a problem on any site. So the rest is tried on a site of its own.
  const local = new Postern({ env: { POSTERN_DOMAIN: "localhost" } });
  try {
    await local.addUser("pat@localhost");
    expect(await local.run(["health", "--quiet"])).toMatchObject({ status: 0, stdout: "" });
    const warned = { env: { "POSTERN_HOST\u001b[2J": "::" } };
    expect(await local.run(["health", "--quiet"], warned)).toMatchObject({ status: 0, stdout: "" });
    const strict = await local.run(["health", "--quiet", "--strict"], warned);
    expect(strict).toMatchObject({ status: 1, stdout: expect.stringContaining("POSTERN_HOST\\u001b[2J is not a") });
  } finally {
    local.folder.remove();
  }
});

test("every metric and label value that an alert rule names is served", async () => {
  const rules = readFileSync(join(root, "deploy/prometheus-alerts.yml"), "utf8");
  const named = new Set(rules.match(/postern_\w+(\{\w+="[\w-]+"\})?/g));
  // It exists only beside rspamd, where its own test reads it.
  expect(named.delete("postern_rspamd_up")).toBe(true);
  // The first scrape only sets off the checks of DNS.
  await expect.poll(scrape, { timeout: 60_000 }).toMatch(/^postern_dns_host_problems \d/m);
  const served = (await scrape()).split("\n");
  expect(named.size).toBeGreaterThan(15);
  expect(
    [...named].filter(
      (name) => !served.some((line) => line.match(/^\S+/)?.[0] === name || line.startsWith(`${name}{`)),
    ),
  ).toEqual([]);
});

test.each(["closing", "silencing"] as const)(
  "with the database away (%s), a scrape says so and invents no figure",
  async (how) => {
    await expect.poll(scrape, { timeout: 60_000 }).toContain("postern_database_up 1");
    relay.moveTo(null, how);
    const metrics = await scrape();
    expect(metrics).toMatch(/^postern_database_up 0$/m);
    expect(metrics).toMatch(/^postern_disk_free_bytes\{volume="temporary"\} \d/m);
    expect(metrics).not.toMatch(/^postern_(backup_last|certificate|queue|accounts)/m);
    relay.moveTo(database.settings, "closing");
    await expect.poll(scrape, { timeout: 60_000 }).toMatch(/^postern_accounts_on_hold 0$/m);
  },
);

test("the command gives its JSON also when it cannot reach the database", async () => {
  const env = { DATABASE_URL: urlOf({ settings: { ...database.settings, host: postern.folder.path } }) };
  expect(await health({ env })).toMatchObject({ exit: 1, status: "problem", findings: [{ area: "database" }] });
});
