import { sql } from "drizzle-orm";
import { boolean, check, integer, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { bytea, instant } from "./columns.ts";

const accountId = () =>
  integer("account_id")
    .notNull()
    .references(() => accounts.id, { onDelete: "cascade" });

/** What the site demands of its users. Without a row it demands nothing. */
export const signInPolicy = pgTable(
  "sign_in_policy",
  {
    id: integer("id").primaryKey().default(1),
    /** Who must use two-step sign-in: `optional`, `administrators` or `everyone`. */
    twoStep: text("two_step").notNull().default("optional"),
    /** Whether those people's mail apps need an app password even before they have set two-step sign-in up. */
    appPasswordsOnly: boolean("app_passwords_only").notNull().default(false),
    /** Whether commands refuse a weak password, as the browser does. */
    strongPasswords: boolean("strong_passwords").notNull().default(false),
  },
  () => [check("sign_in_policy_one_row", sql`id = 1`)],
);

/** The names that the clients of a row of `recent_logins` have given. */
export const loginClients = pgTable(
  "login_clients",
  {
    accountId: accountId(),
    protocol: text("protocol").notNull(),
    address: text("address").notNull(),
    appPassword: text("app_password").notNull(),
    client: text("client").notNull(),
    at: instant("at").notNull(),
  },
  (table) => [
    primaryKey({
      name: "login_clients_pk",
      columns: [table.accountId, table.protocol, table.address, table.appPassword, table.client],
    }),
  ],
);

/** An account's failed logins, for people to read. `login_failures` holds the counters that lock out. */
export const failedLogins = pgTable(
  "failed_logins",
  {
    accountId: accountId(),
    reason: text("reason").notNull(),
    protocol: text("protocol").notNull(),
    address: text("address").notNull(),
    /** The name of the app password that was tried, or empty. */
    appPassword: text("app_password").notNull(),
    client: text("client").notNull(),
    count: integer("count").notNull(),
    at: instant("at").notNull(),
  },
  (table) => [
    primaryKey({
      name: "failed_logins_pk",
      columns: [table.accountId, table.reason, table.protocol, table.address, table.appPassword],
    }),
  ],
);

/** Replaced and revoked passwords, hashed with the current password's salt. They cannot be used to log in. */
export const retiredPasswords = pgTable(
  "retired_passwords",
  {
    accountId: accountId(),
    sha256: bytea("scram_sha_256").notNull(),
    sha1: bytea("scram_sha_1").notNull(),
    cramMd5: bytea("cram_md5"),
    /** The app password's name, or empty for the account's own password. */
    appPassword: text("app_password").notNull(),
    retiredAt: instant("retired_at").notNull().defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.sha256] })],
);

/** A connection from this IP address ends if the token is not the one that was here when it logged in. */
export const disconnections = pgTable(
  "disconnections",
  {
    accountId: accountId(),
    address: text("address").notNull(),
    token: uuid("token").notNull().defaultRandom(),
    at: instant("at").notNull().defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.address] })],
);
