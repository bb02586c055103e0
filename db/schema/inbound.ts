import { sql } from "drizzle-orm";
import {
  boolean,
  foreignKey,
  index,
  integer,
  jsonb,
  pgTable,
  primaryKey,
  smallint,
  text,
  uniqueIndex,
} from "drizzle-orm/pg-core";
import { bytea, instant, int8 } from "./columns.ts";
import { emails } from "./mail.ts";

const accountId = () => integer("account_id").notNull();

export const sieveScripts = pgTable(
  "sieve_scripts",
  {
    accountId: accountId(),
    name: text("name").notNull(),
    source: text("source").notNull(),
    active: boolean("active").notNull().default(false),
    /** New with every change of the source, and unique across accounts, so that nodes can cache what they compiled. */
    revision: int8("revision").generatedByDefaultAsIdentity(),
    failure: jsonb("failure"),
    /** When it was last saved or activated. Null if that was before this was recorded. */
    changedAt: instant("changed_at").defaultNow(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.name] }),
    uniqueIndex("sieve_scripts_active").on(table.accountId).where(sql`active`),
  ],
);

/** Who has had an automatic reply. The key is a hash of the sender and the reply's handle. */
export const vacationReplies = pgTable(
  "vacation_replies",
  { accountId: accountId(), key: bytea("key").notNull(), expiresAt: instant("expires_at").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.key] })],
);

/** The tracking list of Sieve's `duplicate` test. The key is a hash of the unique ID and its handle. */
export const sieveDuplicates = pgTable(
  "sieve_duplicates",
  { accountId: accountId(), key: bytea("key").notNull(), expiresAt: instant("expires_at").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.key] })],
);

/** How many recipients an account's scripts have notified or answered in the hour that ends at `expires_at`. */
export const sieveThrottles = pgTable("sieve_throttles", {
  accountId: accountId().primaryKey(),
  expiresAt: instant("expires_at").notNull(),
  recipients: integer("recipients").notNull(),
});

/** One row: the secret that signs rewritten senders. */
export const srsKeys = pgTable("srs_keys", { id: integer("id").primaryKey(), key: bytea("key").notNull() });

/** What this server found when the email came in by SMTP. No header can forge it. */
export const senderChecks = pgTable(
  "sender_checks",
  { accountId: accountId(), emailId: int8("email_id").notNull(), checks: jsonb("checks").notNull() },
  (table) => [
    primaryKey({ columns: [table.accountId, table.emailId] }),
    foreignKey({
      name: "sender_checks_email",
      columns: [table.accountId, table.emailId],
      foreignColumns: [emails.accountId, emails.id],
    }).onDelete("cascade"),
  ],
);

/** What a user has decided about certain senders. The site's own rules, which hold for everyone, are those of account 0. */
export const senderRules = pgTable(
  "sender_rules",
  {
    accountId: accountId(),
    kind: text("kind", { enum: ["trust", "allow", "block"] }).notNull(),
    /** In lower case. For `trust`: a List-Id or a domain, in ASCII. Otherwise a domain in ASCII, or a canonical address. */
    name: text("name").notNull(),
    /** Null for a rule from before this was recorded. */
    createdAt: instant("created_at").defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.kind, table.name] })],
);

export const junkFilters = pgTable("junk_filters", {
  accountId: accountId().primaryKey(),
  /** The filter has been trained on every change up to this modseq. */
  modSeq: int8("modseq").notNull().default(0),
  /** Increases with each write, so that if two nodes train at once, only one can save its result. */
  revision: int8("revision").notNull().default(0),
  /** Whether the training set has changed since the model was fitted. */
  stale: boolean("stale").notNull().default(false),
  /** The fitted model. It is null, as is `fitted`, while the training set is too small. */
  model: bytea("model"),
  fitted: int8("fitted"),
});

/**
 * The junk filter's training set, with a row for each email. The model is fitted to the whole set each time, so
 * removing an example undoes it exactly. A row outlives its email.
 */
export const junkLessons = pgTable(
  "junk_lessons",
  {
    accountId: accountId(),
    emailId: int8("email_id").notNull(),
    /** Bits for whether the email was in Junk and which junk keywords it had, when training last saw it. */
    signs: smallint("signs").notNull(),
    kind: text("kind", { enum: ["junk", "good"] }),
    /** The email's tokens, as 32-bit hashes. */
    tokens: bytea("tokens").notNull().default(sql`''`),
    /** The filter's revision when this example was added. */
    revision: int8("revision").notNull().default(0),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.emailId] })],
);

/** Why this server filed an email in Junk, as the reader shows it. */
export const junkVerdicts = pgTable(
  "junk_verdicts",
  { accountId: accountId(), emailId: int8("email_id").notNull(), reasons: jsonb("reasons").notNull() },
  (table) => [
    primaryKey({ columns: [table.accountId, table.emailId] }),
    foreignKey({
      name: "junk_verdicts_email",
      columns: [table.accountId, table.emailId],
      foreignColumns: [emails.accountId, emails.id],
    }).onDelete("cascade"),
  ],
);

/** Records that a user has marked an email as junk or as not junk. A row outlives its email. */
export const junkReports = pgTable(
  "junk_reports",
  {
    accountId: accountId(),
    emailId: int8("email_id").notNull(),
    kind: text("kind", { enum: ["junk", "good"] }).notNull(),
    /** Who sent the email, as far as that was proven. Null if it did not pass through the sender checks. */
    source: text("source"),
    reportedAt: instant("reported_at").notNull(),
    /** When rspamd is to learn from the email. Null once it has, and on a site without rspamd. */
    trainAt: instant("train_at"),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.emailId] }),
    index("junk_reports_source").on(table.source).where(sql`source IS NOT NULL`),
    index("junk_reports_training").on(table.trainAt).where(sql`train_at IS NOT NULL`),
  ],
);

/** The addresses that a user has sent mail to, in their canonical spelling. */
export const pastRecipients = pgTable(
  "past_recipients",
  { accountId: accountId(), address: text("address").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.address] })],
);
