/**
 * Which of an account's rows come back, besides its mail. tables.test.ts names every other table, and why it stays out.
 */
import pg from "pg";
import type { Queryable } from "../../../../db/statement.ts";
import { SETTINGS_TABLES } from "../../../store/backup.ts";

/** For a deleted account: each table, and the condition that its rows must meet. */
export const ACCOUNT_SETTINGS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(SETTINGS_TABLES.map((table) => [table, "true"])),
  compose_preferences: "true",
  labels: "deleted_modseq IS NULL",
  passwords: "true",
  past_recipients: "true",
  preferences: "true",
  recovery_codes: "true",
  saved_searches: "true",
  sender_preferences: "true",
  sender_rules: "true",
  sieve_scripts: "true",
  signatures: "true",
  teams: "true",
  totp_secrets: "true",
};

/** Tables with data about one message, keyed by `email_id`. Their rows are restored with the message. */
export const MESSAGE_NOTES: readonly string[] = ["junk_verdicts", "remote_allowances", "sender_checks", "snoozes"];

/** Returns the quoted names of a table's columns to copy. Identity and generated columns are left out. */
export async function copiedColumns(database: Queryable, table: string, except: readonly string[]): Promise<string[]> {
  const rows = await database.query<{ name: string }>(
    `SELECT attname AS name FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped
     AND attidentity = '' AND attgenerated = '' ORDER BY attnum`,
    [table],
  );
  return rows.filter(({ name }) => !except.includes(name)).map(({ name }) => pg.escapeIdentifier(name));
}
