import { byteaArray, integerArray, textArray } from "../../../db/driver/arrays.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { emailExistsSql } from "../../store/sql-fragments.ts";
import type { AccountId, EmailId } from "../../store/types.ts";
import type { Example } from "./fit.ts";
import { FeedbackSign } from "./junk-keywords.ts";
import { bytesOf, EXAMPLE_LIMITS, type JunkClass } from "./model.ts";

export interface TrainingRecord {
  email: EmailId;
  signs: number;
  kind: JunkClass | null;
}

/** A record to save. `tokens` may be left out if the class has not changed, and the stored ones are then kept. */
export type NewTrainingRecord = TrainingRecord & { tokens?: Int32Array };

const NOTE = statement(
  `INSERT INTO junk_lessons (account_id, email_id, signs) VALUES ($1, $2, ${FeedbackSign.inJunk})`,
);

const SAVE = `
  INSERT INTO junk_lessons AS old (account_id, email_id, signs, kind, tokens, revision)
  SELECT $1, email, signs, nullif(kind, ''), tokens, $2
  FROM unnest($3::bigint[], $4::int[], $5::text[], $6::bytea[]) AS new (email, signs, kind, tokens)
  ON CONFLICT (account_id, email_id) DO UPDATE SET signs = excluded.signs, kind = excluded.kind,
    tokens = CASE WHEN excluded.kind = old.kind THEN old.tokens ELSE excluded.tokens END,
    revision = CASE WHEN excluded.kind = old.kind THEN old.revision ELSE excluded.revision END`;

const FORGET_OLD = `
  UPDATE junk_lessons SET kind = NULL, tokens = '' WHERE account_id = $1 AND email_id IN (
    SELECT email_id FROM (
      SELECT email_id, row_number() OVER (PARTITION BY kind ORDER BY revision DESC, email_id DESC) AS age
      FROM junk_lessons WHERE account_id = $1 AND kind IS NOT NULL) AS ranked
    WHERE age > ${EXAMPLE_LIMITS.max})`;

const DELETE_IDLE = `
  DELETE FROM junk_lessons AS lesson WHERE account_id = $1 AND kind IS NULL
    AND NOT ${emailExistsSql("$1", "lesson.email_id")}`;

/** Records that the server itself filed an email in Junk, so that the trainer does not take that for user feedback. */
export function noteFiledAsJunk(transaction: Transaction, account: AccountId, email: EmailId): void {
  transaction.send(NOTE, [account, email]);
}

/** Reads the records of these emails. With `inJunk`, it also reads those of all emails last seen in Junk. */
export function readTrainingRecords(
  database: Queryable,
  account: AccountId,
  emails: readonly EmailId[],
  inJunk = false,
): Promise<TrainingRecord[]> {
  const wanted = `email_id = ANY($2::bigint[]) ${inJunk ? `OR signs & ${FeedbackSign.inJunk} <> 0` : ""}`;
  const select = `SELECT email_id AS email, signs, kind FROM junk_lessons WHERE account_id = $1 AND (${wanted})`;
  return database.query<TrainingRecord>(select, [account, integerArray(emails)]);
}

export function saveTrainingRecords(
  transaction: Transaction,
  account: AccountId,
  revision: number,
  records: readonly NewTrainingRecord[],
): void {
  transaction.send(SAVE, [
    account,
    revision,
    integerArray(records.map(({ email }) => email)),
    integerArray(records.map(({ signs }) => signs)),
    textArray(records.map(({ kind }) => kind ?? "")),
    byteaArray(records.map(({ tokens }) => (tokens ? bytesOf(tokens) : Buffer.alloc(0)))),
  ]);
}

export async function countExamples(database: Queryable, account: AccountId): Promise<Record<JunkClass, number>> {
  const select = `
    SELECT count(*) FILTER (WHERE kind = 'junk') AS junk, count(*) FILTER (WHERE kind = 'good') AS good
    FROM junk_lessons WHERE account_id = $1`;
  return (await database.query<Record<JunkClass, number>>(select, [account]))[0] ?? { junk: 0, good: 0 };
}

const EXAMPLES = statement(
  "SELECT kind, tokens FROM junk_lessons WHERE account_id = $1 AND kind IS NOT NULL ORDER BY revision DESC, email_id DESC",
);

/** Drops the examples beyond the limit, and returns the rest, latest first. */
export async function readExamples(database: Queryable, account: AccountId): Promise<Example[]> {
  await database.query(FORGET_OLD, [account]);
  const examples: Example[] = [];
  await database.scan(EXAMPLES, [account], (row) => {
    examples.push({ kind: row.text() as JunkClass, tokens: new Int32Array(new Uint8Array(row.bytea()).buffer) });
  });
  return examples;
}

export async function deleteUnusedRecords(database: Queryable, account: AccountId): Promise<void> {
  await database.query(DELETE_IDLE, [account]);
}
