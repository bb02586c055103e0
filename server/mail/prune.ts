import type { Queryable } from "../../db/statement.ts";
import { DAY } from "../async/time.ts";
import { UNDO_LIFETIME } from "./organise/undo.ts";

/** A browser may bring back unsaved text long after it was written. Its files wait less, since they are large. */
const DRAFT_VERSION_LIFETIME = 30 * DAY;
export const UPLOAD_LIFETIME = 3 * DAY;

/** Removes the rows that nothing can use again, in every account. */
export async function prune(database: Queryable, now: number): Promise<void> {
  await database.query("DELETE FROM undos WHERE expires_at <= $1", [new Date(now)]);
  await database.query("DELETE FROM draft_versions WHERE saved_at < $1", [new Date(now - DRAFT_VERSION_LIFETIME)]);
  await database.query("DELETE FROM uploads WHERE used_at < $1", [new Date(now - UPLOAD_LIFETIME)]);
  // Until the last undo has expired, mail may yet return to the mailbox in which its row counts.
  await database.query(
    `DELETE FROM snoozes s WHERE wake_at < $1 AND NOT EXISTS (
       SELECT FROM entries e JOIN mailboxes m ON m.account_id = e.account_id AND m.id = e.mailbox_id
       WHERE e.account_id = s.account_id AND e.email_id = s.email_id
         AND m.role = CASE WHEN s.woken THEN 'inbox' ELSE 'snoozed' END)`,
    [now - UNDO_LIFETIME],
  );
  // A guest's allowance names an email of the owner's. In `sharers`, account 0 stands for anyone.
  await database.query(
    `DELETE FROM remote_allowances r
     WHERE NOT EXISTS (SELECT FROM emails e WHERE e.account_id = r.account_id AND e.id = r.email_id)
       AND NOT EXISTS (
         SELECT FROM sharers s JOIN emails e ON e.account_id = s.owner_id AND e.id = r.email_id
         WHERE s.account_id IN (r.account_id, 0))`,
  );
}
