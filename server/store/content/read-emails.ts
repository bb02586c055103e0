import { integerArray } from "../../../db/driver/arrays.ts";
import type { Row } from "../../../db/driver/row.ts";
import { type Queryable, type Statement, statement } from "../../../db/statement.ts";
import type { SortKeys } from "../../mime/types.ts";
import type { AccountId, Description, Email, EmailId, EmailKeys, EmailSummary, ThreadId } from "../types.ts";
import { readKeys } from "./derived.ts";

/** Some columns of `emails`, and how to turn a binary row of them into a value. */
export interface Projection<Value> {
  select: Statement<never>;
  read(id: EmailId, row: Row): Value;
}

export function projection<Value>(columns: string, read: Projection<Value>["read"]): Projection<Value> {
  const select = statement(`SELECT id, ${columns} FROM emails WHERE account_id = $1 AND id = ANY($2::bigint[])`);
  return { select, read };
}

export const EMAILS = projection(
  "thread_id, size, message",
  (id, row): Email => ({ id, threadId: row.int8() as ThreadId, size: row.int4(), message: JSON.parse(row.text()) }),
);

export const SUMMARIES = projection(
  "summary",
  (id, row): EmailSummary => Object.assign(JSON.parse(row.text()), { id }),
);

export const KEYS = projection("keys", (id, row): EmailKeys => readKeys(id, row.text()));
export const SORT_KEYS = projection("sort_keys", (_id, row): SortKeys => JSON.parse(row.text()));

const descriptions = (structure: string): Projection<Description> =>
  projection(`envelope, ${structure}`, (_id, row) => ({ envelope: row.text(), structure: row.text() }));

export const DESCRIPTIONS = {
  rev1: descriptions("structure"),
  rev2: descriptions("coalesce(nullif(structure_rev2, ''), structure)"),
};

export async function readEmails<Value>(
  database: Queryable,
  account: AccountId,
  ids: readonly EmailId[],
  { select, read }: Projection<Value>,
): Promise<Map<EmailId, Value>> {
  const values = new Map<EmailId, Value>();
  if (ids.length === 0) return values;
  await database.scan(select, [account, integerArray(ids)], (row) => {
    const id = row.int8() as EmailId;
    values.set(id, read(id, row));
  });
  return values;
}
