import { afterAll, expect, test } from "vitest";
import { createTestDatabase } from "../test-support/database.ts";

/** The tables that belong to no one account, and why. Every other can be distributed by `account_id`. */
const SHARED = {
  accounts: "The directory itself, in which an address is looked up before its account is known",
  activity_counts: "Totals for the whole site",
  aliases: "An address that may lead to many accounts, or to none",
  audit_log: "It must outlive the accounts that it names",
  domains: "Mail is accepted by domain",
  dkim_keys: "A domain's keys sign for all its accounts",
  dkim_pending_keys: "A domain's next keys",
  dkim_retired_keys: "A domain's former keys",
  realm: "One row of what all nodes must agree on",
  sign_in_policy: "One row of what the site demands of its users",
  srs_keys: "One row, since a rewritten sender names no account",
  first_account_tokens: "They exist only while no account does",
  login_failures: "Counted by name and by network, whether or not there is such an account",
  mta_sts_policies: "Other domains' policies",
  domain_reports: "They are about a domain",
  pending_dmarc_reports: "Owed to other domains, for the mail of all accounts",
  pending_dmarc_records: "The rows of those reports",
  retention_policy: "One row of settings that all nodes and commands must agree on",
  certificates: "The server's own",
  acme_certificates: "The server's own",
  backup_runs: "A backup holds the whole site",
  backup_jobs: "They are about a backup file",
};

const { database, drop } = await createTestDatabase();
afterAll(drop);

/** Every table with each of its unique indexes, or with nulls if it has none. */
const keys = await database.query(`
  SELECT t.relname AS "table", i.indisprimary AS "isPrimary", pg_get_indexdef(i.indexrelid, 1, true) AS first,
    EXISTS (SELECT FROM pg_attribute WHERE attrelid = t.oid AND attname = 'account_id') AS "hasAccount"
  FROM pg_class t LEFT JOIN pg_index i ON i.indrelid = t.oid AND i.indisunique
  WHERE t.relnamespace = current_schema()::regnamespace AND t.relkind IN ('r', 'p')`);
const tablesWhere = (holds) => [...new Set(keys.filter(holds).map(({ table }) => table))].sort();

test("only the tables that are named here lack account_id", () => {
  expect(tablesWhere(({ hasAccount }) => !hasAccount)).toEqual(Object.keys(SHARED).sort());
});

test("every other table has a primary key, and account_id leads that and each unique index", () => {
  const own = tablesWhere(({ hasAccount }) => hasAccount);
  expect(own).toContain("entries");
  expect(tablesWhere(({ hasAccount, isPrimary }) => hasAccount && isPrimary)).toEqual(own);
  const others = keys.filter(({ hasAccount, first }) => hasAccount && first !== "account_id");
  // Like an address, a sandbox's login name is looked up before its account is known.
  expect(others).toMatchObject([{ table: "sandbox_logins", first: "folded", isPrimary: false }]);
});
