import { expect, test } from "vitest";
import { DAY, HOUR } from "../../../async/time.ts";
import { parseSettings } from "../../../settings/settings.ts";
import { judge } from "./judge.ts";

const GIB = 2 ** 30;
const NOW = Date.parse("2030-01-31T12:00:00Z");
const LAN = { POSTERN_HOST: "0.0.0.0" };
const DAILY = { POSTERN_BACKUP_DIR: "/backups", POSTERN_BACKUP_SCHEDULE: "03:00" };

const disk = (volume, free, size) => ({ volume, folder: `/${volume}`, free: free * GIB, size: size * GIB });
const run = (age, more = {}) => ({
  trigger: "schedule",
  finishedAt: new Date(NOW - age),
  size: GIB,
  error: null,
  ...more,
});
const succeeded = (age) => ({ latest: run(age), latestSuccess: run(age) });

const WELL = {
  database: { problem: null, facts: { version: 18, size: GIB, durable: true } },
  dataDisk: disk("data", 50, 100),
  backupDisk: "none",
  temporaryDisk: disk("temporary", 0.5, 0.5),
  dns: "none",
  certificate: { certificate: { source: "self-signed" }, findings: [{ level: "warning", detail: "Self-signed." }] },
  queue: { waiting: 3, late: 0, lateDomains: 0, worstDomains: [], oldest: 1000, overdue: 0 },
  holds: [],
  backups: succeeded(HOUR),
  logins: { accounts: [], networks: [{ network: "192.0.2.1" }], failedInLastDay: 200 },
  quotas: [],
};

function faults(changes, env = {}) {
  const { findings } = judge({ ...WELL, ...changes }, parseSettings(env), NOW);
  return findings.filter(({ level }) => level !== "ok").map(({ level, title }) => `${level}: ${title}`);
}

test("a site on this machine alone needs no certificate or backup, but one that others use needs a backup", () => {
  const backups = { latest: null, latestSuccess: null };
  expect(faults({ backups })).toEqual([]);
  expect(faults({ backups }, { POSTERN_DOMAIN: "shop.test" })).toEqual([]);
  expect(faults({ backups }, LAN)).toEqual(["warning: No backup has been made"]);
});

test.each([
  [400, 8000, []],
  [15, 200, ["warning"]],
  [0.9, 4, ["warning"]],
  [1.5, 100, ["problem"]],
  [0.2, 1, ["problem"]],
])("a disk with %d of %d GiB free", (free, size, levels) => {
  expect(faults({ dataDisk: disk("data", free, size) })).toEqual(
    levels.map((level) => `${level}: The disk for mail is nearly full`),
  );
});

test("the backup folder must be there, and have room for another backup", () => {
  expect(faults({ backupDisk: null })).toEqual(["warning: The disk for backups could not be measured"]);
  const backups = { latest: run(HOUR), latestSuccess: run(HOUR, { size: 60 * GIB }) };
  expect(faults({ backups, backupDisk: disk("backups", 50, 100) })).toEqual(["warning: The next backup may not fit"]);
});

test("a backup is overdue by its schedule, and a failure is a problem unless it was a slip by hand", () => {
  expect(faults({ backups: succeeded(26 * HOUR) }, DAILY)).toEqual([]);
  expect(faults({ backups: succeeded(2 * DAY) }, DAILY)).toEqual(["problem: A backup is overdue"]);
  expect(faults({ backups: succeeded(7 * DAY) }, LAN)).toEqual([]);
  expect(faults({ backups: succeeded(9 * DAY) }, LAN)).toEqual(["warning: A backup is overdue"]);
  const failed = (trigger) => ({ backups: { ...succeeded(HOUR), latest: run(0, { trigger, error: "No room" }) } });
  expect(faults(failed("schedule"), DAILY)).toEqual(["problem: The last backup failed"]);
  expect(faults(failed("command"), DAILY)).toEqual(["warning: The last backup failed"]);
});

test("the worst comes first", () => {
  const changes = {
    queue: { ...WELL.queue, late: 9, lateDomains: 6, worstDomains: ["a.example"], oldest: 3 * HOUR },
    logins: { accounts: [{ address: "kim@example.org" }], networks: [], failedInLastDay: 1200 },
    dataDisk: disk("data", 5, 100),
    holds: [{ address: "pat@example.org", reason: "Many recipients", messages: 5 }],
  };
  expect(faults(changes, { POSTERN_HOSTNAM: "x" })).toEqual([
    "problem: Sending is on hold for pat@example.org",
    "problem: 9 messages are more than an hour late",
    "warning: The disk for mail is nearly full",
    "warning: 1 account is locked out",
    "warning: 1,200 failed logins in the last 24 hours",
    "warning: A setting has no effect",
  ]);
});

test("what could not be read is never called well", () => {
  expect(faults({ queue: null })).toEqual(["warning: Some checks did not finish"]);
  expect(faults({ database: null, queue: null, backups: null })).toEqual(["problem: Mail cannot be stored"]);
  expect(faults({ database: { ...WELL.database, problem: "the database's disk is full" } })).toEqual([
    "problem: Mail cannot be stored",
  ]);
});
