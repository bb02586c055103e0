import { sql } from "drizzle-orm";
import { boolean, index, integer, jsonb, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { instant, int8 } from "../columns.ts";
import { accounts } from "./accounts.ts";

const accountId = () =>
  integer("account_id")
    .notNull()
    .references(() => accounts.id, { onDelete: "cascade" });

/** Only what the user has changed, so that the rest follows the defaults. */
export const preferences = pgTable("preferences", {
  accountId: accountId().primaryKey(),
  chosen: jsonb("chosen").notNull(),
});

export const senderPreferences = pgTable(
  "sender_preferences",
  {
    accountId: accountId(),
    address: text("address").notNull(),
    format: text("format", { enum: ["html", "text"] }),
    remoteContent: boolean("remote_content").notNull().default(false),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.address] })],
);

/** Emails that may load remote content. */
export const remoteAllowances = pgTable(
  "remote_allowances",
  { accountId: accountId(), emailId: int8("email_id").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.emailId] })],
);

/** The name and colour of an IMAP keyword, which is in lower case here. */
export const labels = pgTable(
  "labels",
  {
    accountId: accountId(),
    keyword: text("keyword").notNull(),
    name: text("name").notNull(),
    color: text("color").notNull(),
    /** Mailboxes remember every keyword ever used, so a deleted label keeps its row, with the modseq of its deletion. */
    deletedModSeq: int8("deleted_modseq"),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.keyword] })],
);

export const savedSearches = pgTable(
  "saved_searches",
  {
    accountId: accountId(),
    id: integer("id").notNull().generatedByDefaultAsIdentity(),
    name: text("name").notNull(),
    query: text("query").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.id] })],
);

/** When snoozed mail is due. Once it has woken, `wake_at` is when it did, which gives it its place in the inbox. */
export const snoozes = pgTable(
  "snoozes",
  {
    accountId: accountId(),
    emailId: int8("email_id").notNull(),
    /** Milliseconds. */
    wakeAt: int8("wake_at").notNull(),
    woken: boolean("woken").notNull().default(false),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.emailId] }),
    index("snoozes_due").on(table.wakeAt).where(sql`NOT woken`),
  ],
);

/** What reverses an action. The browser holds only the token. */
export const undos = pgTable(
  "undos",
  {
    accountId: accountId(),
    token: uuid("token").notNull(),
    expiresAt: instant("expires_at").notNull(),
    /** JSON, kept as text because only Node reads it. */
    steps: text("steps").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.token] }), index("undos_expiry").on(table.expiresAt)],
);
