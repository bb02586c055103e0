import { type Queryable, statement } from "../../../db/statement.ts";
import { projection, readEmails } from "../content/read-emails.ts";
import type { AccountId, EmailId, ThreadId } from "../types.ts";

/**
 * Raising the mark waits for the account's lock, so a merge either ends before the threads are read or sees the new
 * mark.
 */
const MARK = statement(
  "UPDATE mail_accounts SET last_published_email = $2 WHERE account_id = $1 AND last_published_email < $2",
);

const THREADS = projection("coalesce(published_thread_id, thread_id)", (_id, row) => row.int8() as ThreadId);

/**
 * See `AccountStore.publishThreads`. To avoid a write for each email, the account only records the highest email id
 * that has been asked for. When a merge moves an email up to that id, it saves the old thread in `published_thread_id`.
 */
export async function publishThreads(
  database: Queryable,
  account: AccountId,
  ids: readonly EmailId[],
): Promise<Map<EmailId, ThreadId>> {
  await database.query(MARK, [account, ids.reduce((last: number, id) => Math.max(last, id), 0)]);
  return readEmails(database, account, ids, THREADS);
}
