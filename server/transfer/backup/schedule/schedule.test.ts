import { mkdtempSync, readdirSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { silentLog as log } from "../../../logging/logger.ts";
import { parseSettings } from "../../../settings/settings.ts";
import { openTestStore } from "../../../store/test-support/store.ts";
import { lastBackups, recentRuns } from "../history.ts";
import { checkBackup } from "../restore.ts";
import { createBackups } from "../service.ts";
import { backUpToFolder } from "./back-up.ts";
import { nextBackupAt } from "./times.ts";

const { database, store, close } = await openTestStore({ background: false });
afterAll(close);

function partsWith(env = {}) {
  const folder = mkdtempSync(join(tmpdir(), "postern-schedule-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const settings = parseSettings({ POSTERN_BACKUP_DIR: folder, ...env }).backups;
  return { folder, database, store, settings, log, domain: "example.org" };
}

const backUp = async (parts) => basename((await backUpToFolder(parts, { trigger: "request" })).path);
const scheduleOf = (text) =>
  parseSettings({ POSTERN_BACKUP_DIR: "/b", POSTERN_BACKUP_SCHEDULE: text }).backups.schedule;

test("a schedule is times of day or an interval, and wrong settings are refused by name", () => {
  expect(parseSettings({}).backups.schedule).toBeNull();
  expect(scheduleOf("off")).toBeNull();
  expect(scheduleOf("")).toMatchObject({ description: "every day at 03:00", longestGapMs: 86_400_000 });
  expect(scheduleOf("15:30, 3:00")).toMatchObject({
    description: "every day at 03:00, 15:30",
    longestGapMs: 45_000_000,
  });
  expect(scheduleOf("6H").times).toHaveLength(4);
  for (const wrong of ["24:00", "0m", "25h", "0 3 * * *", ","]) expect(() => scheduleOf(wrong)).toThrow("_SCHEDULE");
  expect(() => parseSettings({ POSTERN_BACKUP_SCHEDULE: "03:00" })).toThrow("POSTERN_BACKUP_DIR is missing");
  expect(() => parseSettings({ POSTERN_BACKUP_RECIPIENTS: "AGE-SECRET-KEY-1X" })).toThrow("RECIPIENTS is not valid");
});

test("a missed time is caught up once, and a failure is tried again after an hour", () => {
  const on = (day, hour, minute = 0) => new Date(2026, 5, day, hour, minute);
  const run = (at, error = null, trigger = "schedule") => ({ trigger, startedAt: at, finishedAt: at, error });
  const next = (...runs) => nextBackupAt(scheduleOf("03:00"), runs, on(10, 9));
  expect(next(run(on(10, 3)))).toEqual(on(11, 3));
  expect(next(run(on(6, 3)))).toEqual(on(10, 3));
  expect(next(run(on(10, 8), null, "command"))).toEqual(on(10, 3));
  expect(next(run(on(10, 8, 30), "The disk is full."))).toEqual(on(10, 9, 30));
  expect(next(run(on(25, 3)))).toEqual(on(10, 3));
});

test("of several nodes one makes the backup that is due", async () => {
  const parts = partsWith({ POSTERN_BACKUP_SCHEDULE: "24h" });
  const nodes = [1, 2, 3].map(() => createBackups(parts));
  for (const node of nodes) node.start();
  await expect.poll(() => nodes[0].overview(), { timeout: 20_000 }).toMatchObject({ isRunning: false, runs: [{}] });
  await Promise.all(nodes.map((node) => node.close()));
  expect(await recentRuns(database)).toMatchObject([{ trigger: "schedule", error: null }]);
  expect(readdirSync(parts.folder)).toHaveLength(1);
});

test("pruning keeps the bases of what it keeps, and every file that is not this site's", async () => {
  const parts = partsWith({ POSTERN_BACKUP_KEEP: "2", POSTERN_BACKUP_FULL_EVERY: "3" });
  const others = ["mine.backup", "postern-00000000-20200101T000000Z-full.backup", "x.1.partial"];
  for (const name of others) writeFileSync(join(parts.folder, name), "");
  const present = () => readdirSync(parts.folder).sort();
  const made = [];
  for (let count = 0; count < 4; count++) made.push(await backUp(parts));
  expect(made.map((name) => /full|since/.exec(name)[0])).toEqual(["full", "since", "since", "full"]);
  expect(present()).toEqual([...others, ...made].sort());

  writeFileSync(join(parts.folder, `${made[3]}.77.partial`), "left by a kill");
  made.push(await backUp(parts));
  expect(present()).toEqual([...others, ...made.slice(3)].sort());

  // Nothing is built on a damaged backup.
  truncateSync(join(parts.folder, made[3]), 500);
  const fresh = await backUp(parts);
  expect(await checkBackup(join(parts.folder, fresh))).toMatchObject({ bases: [] });
});

test("a failure is recorded, and removes nothing", async () => {
  const parts = partsWith({ POSTERN_BACKUP_KEEP: "1", POSTERN_BACKUP_FULL_EVERY: "1" });
  const good = await backUp(parts);
  const wrongKey = { ...parts.settings, encryption: { recipients: ["age1typo"] } };
  await expect(backUp({ ...parts, settings: wrongKey })).rejects.toThrow("age1typo");
  const belowAFile = { ...parts.settings, folder: join(parts.folder, good, "below") };
  await expect(backUp({ ...parts, settings: belowAFile })).rejects.toThrow("cannot be used: not a directory");
  expect(readdirSync(parts.folder)).toEqual([good]);
  expect(await lastBackups(database)).toMatchObject({
    latest: { error: expect.stringContaining("not a directory") },
    latestSuccess: { path: join(parts.folder, good) },
  });
});

test("the browser's service reaches no file outside the folder", async () => {
  const [parts, elsewhere] = [partsWith(), partsWith()];
  const outside = join(elsewhere.folder, await backUp(elsewhere));
  symlinkSync(outside, join(parts.folder, "link.backup"));
  const service = createBackups(parts);
  for (const file of [outside, join("..", basename(elsewhere.folder), basename(outside)), "link.backup", "", "\0"]) {
    await expect(service.startCheck({ file })).rejects.toMatchObject({ code: "not-found" });
    await expect(service.startRestore({ file }, { address: "pat" })).rejects.toMatchObject({ code: "not-found" });
  }
  expect((await service.overview()).files).toEqual([]);
});
