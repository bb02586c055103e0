import { createHash } from "node:crypto";
import { byteaArray, integerArray } from "../../../db/driver/arrays.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { emailDigestSql, hasEntrySql, mailboxDigestsSql } from "../../store/sql-fragments.ts";
import type { AccountId, EmailId, Mailbox } from "../../store/types.ts";

// Marks make an import repeatable. A mark records that the account holds the nth copy of some bytes for a mailbox, and
// the nth copy that an import meets is added only if it has no mark. So a second run adds nothing, true duplicates are
// kept, and mail that the user has since moved is not added again.

export interface Mark {
  key: Buffer;
  copy: number;
}

const KEY_SIZE = 16;

const ALIVE = hasEntrySql("$1", "mark.email_id");

const COUNT = statement<{ key: Buffer; count: number }>(`
  INSERT INTO import_counts AS counts (account_id, import_id, key, count)
  SELECT $1, $2, key, count(*) FROM unnest($3::bytea[]) AS key GROUP BY key
  ON CONFLICT (account_id, import_id, key) DO UPDATE SET count = counts.count + excluded.count
  RETURNING key, count`);

const FIND = statement<{ id: EmailId | null }>(`
  SELECT (SELECT email_id FROM import_marks mark
    WHERE account_id = $1 AND key = wanted.key AND copy = wanted.copy AND ${ALIVE}) AS id
  FROM unnest($2::bytea[], $3::int[]) WITH ORDINALITY AS wanted (key, copy, position) ORDER BY position`);

const SAVE = statement(`
  INSERT INTO import_marks (account_id, key, copy, email_id)
  SELECT DISTINCT ON (key, copy) $1::int, * FROM unnest($2::bytea[], $3::int[], $4::bigint[]) AS new (key, copy, id)
  ON CONFLICT (account_id, key, copy) DO UPDATE SET email_id = excluded.email_id`);

const RECALL = `
  SELECT (SELECT ${emailDigestSql("$1", "mark.email_id")} FROM import_marks mark
    WHERE account_id = $1 AND key = wanted.key AND copy = 0 AND ${ALIVE}) AS sha256
  FROM unnest($2::bytea[]) WITH ORDINALITY AS wanted (key, position) ORDER BY position`;

const SEED = `
  INSERT INTO import_marks (account_id, key, copy, email_id)
  SELECT $1, substring(sha256($3::bytea || digest) FOR ${KEY_SIZE}), row_number() OVER (PARTITION BY digest ORDER BY uid), email_id
  FROM ${mailboxDigestsSql("$1", "$2")} AS held
  ON CONFLICT DO NOTHING`;

export function keyOf(name: string, digest: Buffer = Buffer.alloc(0)): Buffer {
  return createHash("sha256").update(name).update(digest).digest().subarray(0, KEY_SIZE);
}

/** Returns the mark that identifies a message by its origin rather than its bytes. Such marks use copy 0. */
export function originMark(origin: string): Mark {
  return { key: keyOf(origin), copy: 0 };
}

/** Returns, for each key, which copy it is (1 for the first), counting from the start of the import. */
export async function countCopies(
  transaction: Transaction,
  account: AccountId,
  importId: number,
  keys: readonly Buffer[],
): Promise<number[]> {
  const rows = await transaction.query(COUNT, [account, importId, byteaArray(keys)]);
  const counts = new Map(rows.map(({ key, count }) => [key.toString("latin1"), count]));
  const fromTheEnd = keys.toReversed().map((key) => {
    const name = key.toString("latin1");
    const count = counts.get(name) ?? 0;
    counts.set(name, count - 1);
    return count;
  });
  return fromTheEnd.reverse();
}

export async function findMarked(
  transaction: Transaction,
  account: AccountId,
  marks: readonly Mark[],
): Promise<(EmailId | null)[]> {
  return (await transaction.query(FIND, [account, ...columns(marks)])).map(({ id }) => id);
}

export function saveMarks(transaction: Transaction, account: AccountId, marks: (Mark & { id: EmailId })[]): void {
  if (marks.length > 0) transaction.send(SAVE, [account, ...columns(marks), integerArray(marks.map(({ id }) => id))]);
}

export async function recall(
  database: Queryable,
  account: AccountId,
  origins: readonly string[],
): Promise<(Buffer | null)[]> {
  const keys = byteaArray(origins.map((origin) => originMark(origin).key));
  return (await database.query<{ sha256: Buffer | null }>(RECALL, [account, keys])).map(({ sha256 }) => sha256);
}

/** Marks the messages that a mailbox already holds, so that mail which was delivered there is not imported again. */
export async function seedMarks(database: Queryable, account: AccountId, mailbox: Mailbox): Promise<void> {
  if (mailbox.total > 0) await database.query(SEED, [account, mailbox.id, Buffer.from(mailbox.name)]);
}

/** Deletes the marks of mail that is no longer in any mailbox, so that it can be imported again. */
export async function pruneMarks(database: Queryable, account: AccountId): Promise<void> {
  await database.query(`DELETE FROM import_marks mark WHERE account_id = $1 AND ${ALIVE} IS NULL`, [account]);
}

function columns(marks: readonly Mark[]): unknown[] {
  return [byteaArray(marks.map(({ key }) => key)), integerArray(marks.map(({ copy }) => copy))];
}
