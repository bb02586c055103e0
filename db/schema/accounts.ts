import { sql } from "drizzle-orm";
import { boolean, check, index, integer, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { bytea, instant } from "./columns.ts";

export const accounts = pgTable("accounts", {
  id: integer("id").primaryKey().generatedAlwaysAsIdentity(),
  address: text("address").notNull().unique(),
  administrator: boolean("administrator").notNull().default(false),
  displayName: text("display_name").notNull().default(""),
  disabled: boolean("disabled").notNull().default(false),
  /**
   * Increases whenever all of the account's logins must end. A login is valid only in the epoch in which it was made.
   */
  epoch: integer("epoch").notNull().default(0),
  forwardTo: text("forward_to").array().notNull().default(sql`'{}'`),
  keepCopy: boolean("keep_copy").notNull().default(true),
  forwardingChangedAt: instant("forwarding_changed_at"),
  createdAt: instant("created_at").notNull().defaultNow(),
});

const accountId = () =>
  integer("account_id")
    .notNull()
    .references(() => accounts.id, { onDelete: "cascade" });

/** The domains that mail is accepted for, named as in an account's address. */
export const domains = pgTable("domains", {
  name: text("name").primaryKey(),
  /** Set for a domain alias: every address of that other domain also works at this one. */
  aliasOf: text("alias_of"),
  createdAt: instant("created_at").notNull().defaultNow(),
});

/** No account has the address of an alias. `*@domain` is a catch-all. */
export const aliases = pgTable("aliases", {
  address: text("address").primaryKey(),
  /** The targets that are not simply accounts: other aliases, "+" addresses, and addresses on other servers. */
  outside: text("outside").array().notNull(),
  /** Whether only the alias's own members may send mail to it. */
  membersOnly: boolean("members_only").notNull().default(false),
});

export const aliasAccounts = pgTable(
  "alias_accounts",
  {
    accountId: accountId(),
    alias: text("alias")
      .notNull()
      .references(() => aliases.address, { onDelete: "cascade" }),
    /** The alias was the account's address until it was renamed, and still works as its user name. */
    former: boolean("former").notNull().default(false),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.alias] }), index("alias_accounts_alias").on(table.alias)],
);

/** One row, with the site-wide settings that every process on this database must agree on. */
export const realm = pgTable(
  "realm",
  {
    id: integer("id").primaryKey().default(1),
    /** The key from which SCRAM salts are derived for users who do not exist, so that they look like real ones. */
    saltKey: bytea("salt_key").notNull(),
    sandbox: boolean("sandbox").notNull().default(false),
    /** Whether a new password gets a CRAM-MD5 verifier. */
    cramMd5: boolean("cram_md5").notNull().default(false),
  },
  () => [check("realm_one_row", sql`id = 1`)],
);

const verifiers = () => ({
  /** StoredKey, then ServerKey (RFC 5802 §3). */
  sha256: bytea("scram_sha_256").notNull(),
  sha1: bytea("scram_sha_1").notNull(),
  cramMd5: bytea("cram_md5"),
});

/** An account that the sandbox made on the fly has no row here. */
export const passwords = pgTable("passwords", {
  accountId: accountId().primaryKey(),
  salt: bytea("salt").notNull(),
  iterations: integer("iterations").notNull(),
  ...verifiers(),
});

/** Hashed with the salt and count of the account's own password. */
export const appPasswords = pgTable(
  "app_passwords",
  {
    accountId: accountId(),
    id: integer("id").notNull().generatedByDefaultAsIdentity(),
    name: text("name").notNull(),
    createdAt: instant("created_at").notNull(),
    lastUsedAt: instant("last_used_at"),
    ...verifiers(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.id] })],
);

export const totpSecrets = pgTable("totp_secrets", {
  accountId: accountId().primaryKey(),
  /** In base32. */
  secret: text("secret").notNull(),
  confirmed: boolean("confirmed").notNull().default(false),
  /** The time step of the last code that was accepted. Codes up to this step cannot be used again. */
  lastStep: integer("last_step").notNull().default(0),
});

export const recoveryCodes = pgTable(
  "recovery_codes",
  { accountId: accountId(), codeHash: bytea("code_hash").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.codeHash] })],
);

export const recentLogins = pgTable(
  "recent_logins",
  {
    accountId: accountId(),
    protocol: text("protocol").notNull(),
    address: text("address").notNull(),
    /**
     * The name of the app password that was used, which is kept after its revocation. It is empty for the main
     * password.
     */
    appPassword: text("app_password").notNull(),
    at: instant("at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.protocol, table.address, table.appPassword] })],
);

export const webSessions = pgTable(
  "web_sessions",
  {
    accountId: accountId(),
    tokenHash: bytea("token_hash").notNull(),
    address: text("address").notNull(),
    userAgent: text("user_agent").notNull(),
    createdAt: instant("created_at").notNull(),
    seenAt: instant("seen_at").notNull(),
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
