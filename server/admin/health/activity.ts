import { randomUUID } from "node:crypto";
import { gte, lt, type SQL, sql } from "drizzle-orm";
import pLimit from "p-limit";
import type { Database } from "../../../db/database.ts";
import { activityCounts } from "../../../db/schema/health.ts";
import { PeriodicTasks } from "../../async/repeat.ts";
import { DAY, MINUTE, SECOND } from "../../async/time.ts";
import type { Logger } from "../../logging/logger.ts";
import type { Activity, DayActivity } from "./api.ts";

const ACTIVITY_RETENTION = 90 * DAY;
const ACTIVITY_SAVE_INTERVAL = 10 * SECOND;

const PERIOD = 15 * MINUTE;
const NONE: Readonly<Activity> = { received: 0, junked: 0, sent: 0, bounced: 0, failedLogins: 0 };
const KINDS = Object.keys(NONE) as (keyof Activity)[];

export function sumActivity(parts: readonly Activity[]): Activity {
  const total = { ...NONE };
  for (const part of parts) for (const kind of KINDS) total[kind] += part[kind];
  return total;
}

interface RecorderOptions {
  database: Database;
  log: Logger;
  /** What this process has counted since it started. */
  totals(): Activity;
  now?(): number;
}

/**
 * Copies this process's counters to Postgres every few seconds, so that a delivery only adds to a number in memory.
 * What cannot be written during an outage is written afterwards. A crash loses the counts since the last write.
 */
export class ActivityRecorder {
  readonly #options: RecorderOptions;
  readonly #tasks = new PeriodicTasks();
  readonly #oneAtATime = pLimit(1);
  readonly #run = randomUUID();
  /** The current period, and earlier ones that have yet to be written. */
  readonly #periods = new Map<number, { counts: Activity; isSaved: boolean }>();
  #seen: Activity = NONE;
  #prunedAt = 0;

  constructor(options: RecorderOptions) {
    this.#options = options;
  }

  start(): void {
    this.#tasks.repeat({
      interval: ACTIVITY_SAVE_INTERVAL,
      waitsFirst: true,
      run: () => this.save(),
      onError: (err, failures) => {
        if (failures === 1) this.#options.log.debug({ err }, "The activity counts will be saved later");
      },
    });
  }

  /** Writes all that has been counted so far. */
  save(): Promise<void> {
    return this.#oneAtATime(() => this.#write());
  }

  async close(): Promise<void> {
    await this.#tasks.stop();
    await this.save().catch((err: unknown) => this.#options.log.warn({ err }, "The last activity counts are lost"));
  }

  #now(): number {
    return this.#options.now?.() ?? Date.now();
  }

  #collect(): void {
    const [before, totals] = [this.#seen, this.#options.totals()];
    if (KINDS.every((kind) => totals[kind] === before[kind])) return;
    this.#seen = { ...totals };
    const period = Math.floor(this.#now() / PERIOD) * PERIOD;
    // If the clock has been set back, keep counting in the newest period, because the totals of earlier ones are no
    // longer in memory.
    const current = Math.max(period, ...this.#periods.keys());
    const counts = { ...(this.#periods.get(current)?.counts ?? NONE) };
    for (const kind of KINDS) counts[kind] += totals[kind] - before[kind];
    this.#periods.set(current, { counts, isSaved: false });
  }

  async #write(): Promise<void> {
    const { orm } = this.#options.database;
    this.#collect();
    for (const [period, entry] of this.#periods) {
      if (!entry.isSaved) {
        await orm
          .insert(activityCounts)
          .values({ period: new Date(period), run: this.#run, ...entry.counts })
          .onConflictDoUpdate({ target: [activityCounts.period, activityCounts.run], set: entry.counts });
        entry.isSaved = true;
      }
      if (this.#periods.size > 1 && this.#periods.get(period)?.isSaved) this.#periods.delete(period);
    }
    if (this.#periods.size === 0 || this.#now() - this.#prunedAt < DAY) return;
    await orm.delete(activityCounts).where(lt(activityCounts.period, new Date(this.#now() - ACTIVITY_RETENTION)));
    this.#prunedAt = this.#now();
  }
}

function readPeriods({ orm }: Database, since: number): Promise<(Activity & { period: Date })[]> {
  const sum = (kind: keyof Activity): SQL<number> => sql`sum(${activityCounts[kind]})`.mapWith(Number);
  return orm
    .select({
      period: activityCounts.period,
      received: sum("received"),
      junked: sum("junked"),
      sent: sum("sent"),
      bounced: sum("bounced"),
      failedLogins: sum("failedLogins"),
    })
    .from(activityCounts)
    .where(gte(activityCounts.period, new Date(since)))
    .groupBy(activityCounts.period);
}

/** The last 24 hours, to within a quarter of an hour. */
export async function readLastDay(database: Database, now = Date.now()): Promise<Activity> {
  return sumActivity(await readPeriods(database, now - DAY));
}

export async function readDays(
  database: Database,
  { days, timeZone, now = Date.now() }: { days: number; timeZone: string; now?: number },
): Promise<DayActivity[]> {
  // Swedish writes a date as ISO 8601 does.
  const dayOf = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short" }).format;
  const today = Date.parse(dayOf(now));
  const byDay = new Map<string, Activity[]>();
  for (let ago = days - 1; ago >= 0; ago--) byDay.set(new Date(today - ago * DAY).toISOString().slice(0, 10), []);
  // A day more is read, because one on which the clocks change is longer than 24 hours.
  for (const row of await readPeriods(database, now - (days + 1) * DAY)) byDay.get(dayOf(row.period))?.push(row);
  return [...byDay].map(([day, rows]) => ({ day, ...sumActivity(rows) }));
}
