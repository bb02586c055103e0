import { and, eq, max } from "drizzle-orm";
import { breakInFindings } from "../../../db/schema/break-in.ts";
import { lockAccount } from "../../accounts/account-row.ts";
import type { FindingKind, FindingState, Report, Saved } from "./api.ts";
import type { AccountUnderReview, Found } from "./check.ts";

/** The maximum number of rows in one INSERT, since a statement has room for only 65,535 parameters. */
const BATCH = 1000;

export async function recordFindings(
  { database, user }: AccountUnderReview,
  securedAt: Date,
  found: readonly Found[],
): Promise<void> {
  if (found.length === 0) return;
  await database.transaction(async (transaction) => {
    await lockAccount(transaction, user.id);
    const [last] = await transaction.orm
      .select({ number: max(breakInFindings.number) })
      .from(breakInFindings)
      .where(eq(breakInFindings.accountId, user.id));
    const rows = found.map((one, at) => ({
      ...one,
      accountId: user.id,
      securedAt,
      number: (last?.number ?? 0) + at + 1,
    }));
    for (let at = 0; at < rows.length; at += BATCH) {
      await transaction.orm.insert(breakInFindings).values(rows.slice(at, at + BATCH));
    }
  });
}

/** Newest first. */
export async function readReports({ database, user }: AccountUnderReview): Promise<Report[]> {
  const rows = await database.orm
    .select()
    .from(breakInFindings)
    .where(eq(breakInFindings.accountId, user.id))
    .orderBy(breakInFindings.number);
  const reports = new Map<number, Report>();
  for (const { securedAt, number, kind, title, detail, madeAt, state, saved } of rows) {
    const report = reports.get(securedAt.getTime()) ?? { securedAt, findings: [] };
    reports.set(securedAt.getTime(), report);
    report.findings.push({
      number,
      kind: kind as FindingKind,
      title,
      detail,
      madeAt,
      state,
      saved: saved as Saved | null,
    });
  }
  return [...reports.values()].reverse();
}

export async function setState(
  { database, user }: AccountUnderReview,
  number: number,
  state: FindingState,
): Promise<void> {
  await database.orm
    .update(breakInFindings)
    .set({ state })
    .where(and(eq(breakInFindings.accountId, user.id), eq(breakInFindings.number, number)));
}
