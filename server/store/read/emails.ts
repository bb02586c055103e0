import { integerArray } from "../../../db/arrays.ts";
import type { BinaryRow } from "../../../db/copy-out.ts";
import type { Queryable } from "../../../db/statement.ts";
import type { AccountId, Email, EmailId, EmailKeys, EmailSummary, ThreadId } from "../types.ts";

export interface Projection<Value> {
  columns: string;
  read(id: EmailId, row: BinaryRow): Value;
}

export const EMAILS: Projection<Email> = {
  columns: "thread_id, size, message",
  read: (id, row) => ({ id, threadId: row.int8() as ThreadId, size: row.int4(), message: JSON.parse(row.text()) }),
};

export const SUMMARIES: Projection<EmailSummary> = { columns: "summary", read: withId };
export const KEYS: Projection<EmailKeys> = { columns: "keys", read: withId };

function withId<Value>(id: EmailId, row: BinaryRow): Value {
  return Object.assign(JSON.parse(row.text()), { id });
}

export async function readEmails<Value>(
  database: Queryable,
  account: AccountId,
  ids: readonly EmailId[],
  { columns, read }: Projection<Value>,
): Promise<Map<EmailId, Value>> {
  const values = new Map<EmailId, Value>();
  if (ids.length === 0) return values;
  const select = `
    SELECT email.* FROM unnest('${integerArray(ids)}'::bigint[]) AS wanted,
    LATERAL (SELECT id, ${columns} FROM emails WHERE account_id = ${account} AND id = wanted OFFSET 0) AS email`;
  await database.copyOut(select, (row) => {
    const id = row.int8() as EmailId;
    values.set(id, read(id, row));
  });
  return values;
}
