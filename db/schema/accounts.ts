import { sql } from "drizzle-orm";
import { boolean, check, index, integer, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { bytea, instant } from "../columns.ts";

export const accounts = pgTable("accounts", {
  id: integer("id").primaryKey().generatedAlwaysAsIdentity(),
  address: text("address").notNull().unique(),
  administrator: boolean("administrator").notNull().default(false),
  createdAt: instant("created_at").notNull().defaultNow(),
});

const accountId = () =>
  integer("account_id")
    .notNull()
    .references(() => accounts.id, { onDelete: "cascade" });

/** The domains that mail is accepted for, named as in an account's address. */
export const domains = pgTable("domains", {
  name: text("name").primaryKey(),
  createdAt: instant("created_at").notNull().defaultNow(),
});

/** One row, of what every process on this database must agree on. */
export const realm = pgTable(
  "realm",
  {
    id: integer("id").primaryKey().default(1),
    /** Derives the salts that are shown for users who do not exist. */
    saltKey: bytea("salt_key").notNull(),
    sandbox: boolean("sandbox").notNull().default(false),
    /** Whether a new password gets a CRAM-MD5 verifier. */
    cramMd5: boolean("cram_md5").notNull().default(false),
  },
  () => [check("realm_one_row", sql`id = 1`)],
);

/** An account that the sandbox made on the fly has no row here. */
export const passwords = pgTable("passwords", {
  accountId: accountId().primaryKey(),
  salt: bytea("salt").notNull(),
  iterations: integer("iterations").notNull(),
  /** StoredKey, then ServerKey (RFC 5802 §3). */
  sha256: bytea("scram_sha_256").notNull(),
  sha1: bytea("scram_sha_1").notNull(),
  cramMd5: bytea("cram_md5"),
});

export const webSessions = pgTable(
  "web_sessions",
  {
    accountId: accountId(),
    tokenHash: bytea("token_hash").notNull(),
    createdAt: instant("created_at").notNull(),
    expiresAt: instant("expires_at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.tokenHash] })],
);

export const firstAccountTokens = pgTable("first_account_tokens", {
  tokenHash: bytea("token_hash").primaryKey(),
  expiresAt: instant("expires_at").notNull(),
});

/** The networks that an account has logged in from. */
export const knownNetworks = pgTable(
  "known_networks",
  { accountId: accountId(), network: text("network").notNull(), seenAt: instant("seen_at").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.network] })],
);

/** Failed logins are counted by name and not by account, so that a name without an account behaves the same. */
export const loginFailures = pgTable(
  "login_failures",
  { key: text("key").primaryKey(), count: integer("count").notNull(), expiresAt: instant("expires_at").notNull() },
  (table) => [index("login_failures_expiry").on(table.expiresAt)],
);
