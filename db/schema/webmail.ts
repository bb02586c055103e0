import { sql } from "drizzle-orm";
import { boolean, foreignKey, index, integer, jsonb, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { bytea, instant, int8 } from "./columns.ts";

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

/** The steps that undo an action. The browser holds only the token. */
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

export const composePreferences = pgTable("compose_preferences", {
  accountId: accountId().primaryKey(),
  format: text("format", { enum: ["html", "text"] }).notNull(),
  undoSeconds: integer("undo_seconds").notNull(),
});

/** Sanitised HTML, for one of the account's addresses. */
export const signatures = pgTable(
  "signatures",
  {
    accountId: accountId(),
    address: text("address").notNull(),
    html: text("html").notNull(),
    /** Null if that was before this was recorded. */
    savedAt: instant("saved_at").defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.address] })],
);

/** What each composer last saved, so that a save which is repeated or overtaken neither doubles nor reverts a draft. */
export const draftVersions = pgTable(
  "draft_versions",
  {
    accountId: accountId(),
    key: uuid("key").notNull(),
    revision: integer("revision").notNull(),
    /** Null once it has been sent or discarded. */
    emailId: int8("email_id"),
    savedAt: instant("saved_at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.key] })],
);

/** The files of messages that are being written, named by their SHA-256. A saved draft holds its own copy. */
export const uploads = pgTable(
  "uploads",
  {
    accountId: accountId(),
    id: text("id").notNull(),
    size: integer("size").notNull(),
    usedAt: instant("used_at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.id] })],
);

export const uploadChunks = pgTable(
  "upload_chunks",
  {
    accountId: integer("account_id").notNull(),
    uploadId: text("upload_id").notNull(),
    number: integer("number").notNull(),
    data: bytea("data").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.uploadId, table.number] }),
    foreignKey({
      name: "upload_chunks_upload",
      columns: [table.accountId, table.uploadId],
      foreignColumns: [uploads.accountId, uploads.id],
    }).onDelete("cascade"),
  ],
);
