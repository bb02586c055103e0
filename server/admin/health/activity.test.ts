import { afterAll, beforeEach, expect, test } from "vitest";
import { createTestDatabase } from "../../../db/test-support/database.ts";
import { DAY, MINUTE } from "../../async/time.ts";
import { silentLog } from "../../logging/logger.ts";
import { ActivityRecorder, readDays, readLastDay, sumActivity } from "./activity.ts";

const { database, drop } = await createTestDatabase();
afterAll(drop);
let now = 0;
beforeEach(async () => {
  now = Date.parse("2030-03-31T10:00:00Z");
  await database.query("DELETE FROM activity_counts");
});

function startNode() {
  const totals = sumActivity([]);
  return { totals, recorder: new ActivityRecorder({ database, log: silentLog, totals: () => totals, now: () => now }) };
}

const receivedByDay = async (timeZone: string) =>
  (await readDays(database, { days: 3, timeZone, now })).map(({ day, received }) => `${day} ${received}`);

test("the counts of several nodes and restarts add up, however often they are saved", async () => {
  const [one, other] = [startNode(), startNode()];
  one.totals.received = 2;
  other.totals.received = 3;
  other.totals.failedLogins = 1;
  await Promise.all([one.recorder.save(), one.recorder.save(), other.recorder.save()]);
  one.totals.received++;
  await one.recorder.close();
  const restarted = startNode();
  restarted.totals.junked = 4;
  await restarted.recorder.close();
  expect(await readLastDay(database, now)).toEqual({ received: 6, junked: 4, sent: 0, bounced: 0, failedLogins: 1 });
});

test("what could not be written is written later, on the day on which it happened", async () => {
  const { totals, recorder } = startNode();
  await database.query("ALTER TABLE activity_counts ADD CONSTRAINT away CHECK (false)");
  totals.received = 5;
  await expect(recorder.save()).rejects.toThrow();
  await database.query("ALTER TABLE activity_counts DROP CONSTRAINT away");
  now += DAY;
  totals.received = 6;
  await recorder.save();
  expect(await receivedByDay("UTC")).toEqual(["2030-03-30 0", "2030-03-31 5", "2030-04-01 1"]);
});

test("a clock that is set back overwrites no count", async () => {
  const { totals, recorder } = startNode();
  for (const minutes of [0, 20, -20, 20]) {
    now += minutes * MINUTE;
    totals.received++;
    await recorder.save();
  }
  expect(await readLastDay(database, now)).toMatchObject({ received: 4 });
});

test("days end at the reader's midnight, also in a zone of quarter hours and when the clocks change", async () => {
  const { totals, recorder } = startNode();
  for (const time of ["2030-03-30T18:14:00Z", "2030-03-30T18:16:00Z", "2030-03-30T23:10:00Z", "2030-03-31T22:10:00Z"]) {
    now = Date.parse(time);
    totals.received++;
    await recorder.save();
  }
  expect(await receivedByDay("Asia/Kathmandu")).toEqual(["2030-03-30 1", "2030-03-31 2", "2030-04-01 1"]);
  expect(await receivedByDay("Europe/Berlin")).toEqual(["2030-03-30 2", "2030-03-31 1", "2030-04-01 1"]);
  expect(await receivedByDay("UTC")).toEqual(["2030-03-29 0", "2030-03-30 3", "2030-03-31 1"]);
});

test("an idle node writes nothing, and counts are deleted after 90 days", async () => {
  const rows = () => database.query("SELECT sent FROM activity_counts");
  const { totals, recorder } = startNode();
  await recorder.save();
  expect(await rows()).toEqual([]);
  totals.sent = 1;
  await recorder.save();
  now += 91 * DAY;
  totals.sent = 3;
  await recorder.save();
  expect(await rows()).toEqual([{ sent: 2 }]);
});
