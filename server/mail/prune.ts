import type { Queryable } from "../../db/statement.ts";
import { DAY } from "../async/time.ts";
import { ENTRIES_WITH_ROLE, emailExistsSql, sharedEmailExistsSql } from "../store/sql-fragments.ts";
import { UNDO_LIFETIME } from "./organise/undo.ts";

/** A browser may restore unsaved text long after it was written. Uploads expire sooner, since they are large. */
const DRAFT_VERSION_LIFETIME = 30 * DAY;
export const UPLOAD_LIFETIME = 3 * DAY;

/** Removes the rows that nothing can use again, in every account. */
export async function prune(database: Queryable, now: number): Promise<void> {
  await database.query("DELETE FROM undos WHERE expires_at <= $1", [new Date(now)]);
  await database.query("DELETE FROM draft_versions WHERE saved_at < $1", [new Date(now - DRAFT_VERSION_LIFETIME)]);
  await database.query("DELETE FROM uploads WHERE used_at < $1", [new Date(now - UPLOAD_LIFETIME)]);
  // A snooze is kept for the lifetime of an undo, which could still move its mail back to where the snooze applies.
  await database.query(
    `DELETE FROM snoozes s WHERE wake_at < $1 AND NOT EXISTS (
       SELECT FROM ${ENTRIES_WITH_ROLE} e
       WHERE e.account_id = s.account_id AND e.email_id = s.email_id
         AND e.role = CASE WHEN s.woken THEN 'inbox' ELSE 'snoozed' END)`,
    [now - UNDO_LIFETIME],
  );
  // A guest's permission for remote content refers to an email in the owner's account.
  await database.query(
    `DELETE FROM remote_allowances r
     WHERE NOT ${emailExistsSql("r.account_id", "r.email_id")}
       AND NOT ${sharedEmailExistsSql("r.account_id", "r.email_id")}`,
  );
}
