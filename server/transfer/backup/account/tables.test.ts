import { afterAll, expect, test } from "vitest";
import { createTestDatabase } from "../../../../db/test-support/database.ts";
import { ACCOUNT_SETTINGS, MESSAGE_NOTES } from "./tables.ts";

/** An account's tables that a restore of that account does not copy, by the reason. */
const NOT_COPIED = {
  "The store or the aliases' service writes them anew": `
    alias_accounts annotations changes email_chunks email_texts emails entries flag_blocks keywords mail_accounts
    mailboxes subscriptions thread_links`,
  "It was deleted already": "deleted_mailboxes expunged_emails expunged_entries",
  "They let somebody in, and must be given again on purpose": `
    access_keys app_passwords handovers invitations sandbox_logins sharers team_members web_sessions`,
  "They refer to emails or threads by ids that change, and are learned or set again": `
    import_marks junk_filters junk_lessons junk_reports muted_threads`,
  "Mail must not be sent twice":
    "forward_trails outbound_chunks outbound_deliveries outbound_messages outbound_recipients",
  "History, or the state of something that has ended": `
    break_in_findings disconnections draft_versions failed_logins getting_started_dismissals import_counts imports
    known_networks login_clients recent_logins retired_passwords sending_holds sieve_duplicates sieve_throttles
    trace_events undos unfinished_restores upload_chunks uploads vacation_replies`,
};

const { database, drop } = await createTestDatabase();
afterAll(drop);

test("each table of an account comes back with it, or is named here with the reason why not", async () => {
  const tables = await database.query(`
    SELECT table_name::text AS name FROM information_schema.columns
    WHERE table_schema = current_schema() AND column_name = 'account_id'`);
  const leftOut = Object.values(NOT_COPIED).flatMap((names) => names.trim().split(/\s+/));
  expect(tables.map(({ name }) => name).sort()).toEqual(
    [...Object.keys(ACCOUNT_SETTINGS), ...MESSAGE_NOTES, ...leftOut].sort(),
  );
});
