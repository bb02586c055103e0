/** Users' reports of junk and not junk, by sender. No function here reveals who made a report. */
import { integerArray, textArray } from "../../../db/driver/arrays.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import type { Evidence } from "../../sender-checks/junk-weights.ts";
import type { AccountId } from "../../store/types.ts";
import type { JunkClass } from "./model.ts";
import type { TrainingRecord } from "./training-set.ts";

/** How long a report counts. */
const REPORT_DAYS = 90;
/** How many users it takes to junk a sender for everybody: one in a hundred, but within these bounds. */
const REPORTERS = { min: 2, max: 10, accountsEach: 100 };

const IS_RECENT = `reported_at > now() - interval '${REPORT_DAYS} days'`;

const WITHDRAW = statement(`
  DELETE FROM junk_reports WHERE account_id = $1 AND (email_id = ANY($2::bigint[]) OR NOT ${IS_RECENT})`);

const SAVE = statement(`
  INSERT INTO junk_reports (account_id, email_id, kind, source, reported_at, train_at)
  SELECT $1, email, kind, source, now(), CASE WHEN $4 THEN now() END
  FROM unnest($2::bigint[], $3::text[]) AS report (email, kind),
    LATERAL (SELECT (SELECT checks #>> '{screening,source}' FROM sender_checks
      WHERE account_id = $1 AND email_id = email) AS source) AS recorded
  WHERE source IS NOT NULL OR $4`);

/** Counts the votes on a source. Each user has one vote, which is their latest report. */
const TALLY = statement<{ lead: number; own: JunkClass | null; accounts: number }>(`
  SELECT count(*) FILTER (WHERE kind = 'junk') - count(*) FILTER (WHERE kind = 'good') AS lead,
    min(kind) FILTER (WHERE account_id = $2) AS own,
    CASE WHEN count(*) >= ${REPORTERS.min} THEN (
      SELECT count(*) FROM (SELECT FROM accounts LIMIT ${REPORTERS.max * REPORTERS.accountsEach}) AS counted)
    ELSE 0 END AS accounts
  FROM (
    SELECT DISTINCT ON (account_id) account_id, kind FROM junk_reports WHERE source = $1 AND ${IS_RECENT}
    ORDER BY account_id, reported_at DESC, email_id DESC) AS votes`);

/** Replaces the account's reports of these emails. A change whose `kind` is null withdraws the report. */
export function saveReports(
  transaction: Transaction,
  account: AccountId,
  changes: readonly Pick<TrainingRecord, "email" | "kind">[],
  { trainsRspamd }: { trainsRspamd: boolean },
): void {
  const emailsOf = (some: typeof changes): ReturnType<typeof integerArray> =>
    integerArray(some.map(({ email }) => email));
  const reports = changes.flatMap(({ email, kind }) => (kind ? [{ email, kind }] : []));
  transaction.send(WITHDRAW, [account, emailsOf(changes)]);
  transaction.send(SAVE, [account, emailsOf(reports), textArray(reports.map(({ kind }) => kind)), trainsRspamd]);
}

/** Returns the evidence from users' reports of a source. The recipient's own "not junk" outweighs all other reports. */
export async function reportedEvidence(database: Queryable, source: string, recipient: AccountId): Promise<Evidence[]> {
  const [{ lead = 0, own = null, accounts = 0 } = {}] = await database.query(TALLY, [source, recipient]);
  if (own === "good") return [{ sign: "rescued" }];
  return lead >= Math.max(REPORTERS.min, accounts / REPORTERS.accountsEach) ? [{ sign: "reported" }] : [];
}
