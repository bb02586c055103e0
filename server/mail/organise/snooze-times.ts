import { and, eq, type SQL, sql } from "drizzle-orm";
import type { Orm } from "../../../db/driver/transaction.ts";
import { snoozes } from "../../../db/schema/webmail.ts";
import type { AccountId, Entry } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import type { MailboxSet } from "../mailboxes/mailbox-set.ts";

// A row of `snoozes` applies only while its email is in Snoozed or, once woken, in the inbox. So a move by any client
// ends a snooze, and undoing the move resumes it, and neither has to touch the table.

export type Snooze = Omit<typeof snoozes.$inferSelect, "accountId">;

/** Beyond this many emails, it is cheaper to read all of an account's snoozes than to list the ids. */
const MAX_NAMED_EMAILS = 1000;

/** Returns the wake time of each of these entries that is snoozed, by email id. */
export function wakeTimes(
  context: MailContext,
  mailboxSet: MailboxSet,
  entries: readonly Entry[],
): Promise<Map<number, number>> {
  const snoozed = entries.filter((entry) => mailboxSet.isIn(entry, "snoozed"));
  return readTimes(context, snoozed, false);
}

/** Returns the time at which each of these entries came back from a snooze, by email id. */
export function wokenTimes(context: MailContext, entries: readonly Entry[]): Promise<Map<number, number>> {
  return readTimes(context, entries, true);
}

export function snoozedUntil(entries: readonly Entry[], times: ReadonlyMap<number, number>): number | null {
  const soonest = entries.reduce((time, entry) => Math.min(time, times.get(entry.emailId) ?? Infinity), Infinity);
  return soonest === Infinity ? null : soonest;
}

export function readSnoozes(orm: Orm, account: AccountId, emailIds: readonly number[]): Promise<Snooze[]> {
  return orm
    .select({ emailId: snoozes.emailId, wakeAt: snoozes.wakeAt, woken: snoozes.woken })
    .from(snoozes)
    .where(and(eq(snoozes.accountId, account), among(emailIds)));
}

/** Inserts or updates snoozes. No email may appear twice in `rows`. */
export async function writeSnoozes(orm: Orm, account: AccountId, rows: readonly Snooze[]): Promise<void> {
  const column = (name: keyof Snooze): unknown => sql.param(rows.map((row) => row[name]));
  await orm.execute(sql`
    INSERT INTO ${snoozes} (account_id, email_id, wake_at, woken)
    SELECT ${account}, * FROM unnest(${column("emailId")}::int8[], ${column("wakeAt")}::int8[], ${column("woken")}::bool[])
    ON CONFLICT (account_id, email_id) DO UPDATE SET wake_at = excluded.wake_at, woken = excluded.woken`);
}

async function readTimes(
  { store, database }: MailContext,
  entries: readonly Entry[],
  woken: boolean,
): Promise<Map<number, number>> {
  if (entries.length === 0) return new Map();
  const named = entries.length > MAX_NAMED_EMAILS ? undefined : among(entries.map((entry) => entry.emailId));
  const rows = await database.orm
    .select()
    .from(snoozes)
    .where(and(eq(snoozes.accountId, store.id), eq(snoozes.woken, woken), named));
  return new Map(rows.map((row) => [row.emailId, row.wakeAt]));
}

/** One array parameter, since Postgres takes at most 65,535 separate ones. */
function among(emailIds: readonly number[]): SQL {
  return sql`${snoozes.emailId} = ANY(${sql.param(emailIds)}::int8[])`;
}
