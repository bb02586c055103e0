import { sql } from "drizzle-orm";
import { boolean, check, integer, jsonb, pgTable, primaryKey, smallint, text } from "drizzle-orm/pg-core";
import { instant, int8 } from "./columns.ts";

// These are mail tables, like those in mail.ts: only the store writes them, and they have no foreign keys.

const accountId = () => integer("account_id").notNull();

/** An entry as it was when it was expunged. Its email is not collected while this row exists. */
export const expungedEntries = pgTable(
  "expunged_entries",
  {
    accountId: accountId(),
    mailboxId: integer("mailbox_id").notNull(),
    emailId: int8("email_id").notNull(),
    /** The modseq of the write that expunged the entry. */
    modSeq: int8("modseq").notNull(),
    at: instant("at").notNull().defaultNow(),
    receivedAt: int8("received_at").notNull(),
    savedAt: int8("saved_at").notNull(),
    uid: integer("uid").notNull(),
    size: integer("size").notNull(),
    flags: smallint("flags").notNull(),
    /** Whether the entry was expunged because its mailbox was deleted. */
    withMailbox: boolean("with_mailbox").notNull(),
    /**
     * Whether the entry was replaced or moved to another account. It is then recovered only if duplicates are asked
     * for.
     */
    superseded: boolean("superseded").notNull().default(false),
    keywords: text("keywords").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.emailId, table.mailboxId, table.uid] })],
);

/** A mailbox as it was when it was deleted, under the id that it had. */
export const deletedMailboxes = pgTable(
  "deleted_mailboxes",
  {
    accountId: accountId(),
    id: integer("id").notNull(),
    at: instant("at").notNull().defaultNow(),
    name: text("name").notNull(),
    role: text("role"),
    grants: jsonb("grants").notNull(),
    /** The mailbox's nearest ancestor when it was deleted, so that it is recovered below that even after a rename. */
    parentId: integer("parent_id"),
    parentName: text("parent_name"),
    /** The webmail first moves a mailbox's mail to Trash. These are that Trash, and the UIDs that the mail got there. */
    trashId: integer("trash_id"),
    firstTrashUid: integer("first_trash_uid"),
    lastTrashUid: integer("last_trash_uid"),
    /** The mailbox that took its place when it was recovered. */
    recoveredAs: integer("recovered_as"),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.id] })],
);

/** A user's own choice of when Trash or Junk empties itself. 0 days is never. With no row, the site's default applies. */
export const autoEmpty = pgTable(
  "auto_empty",
  { accountId: accountId(), role: text("role").notNull(), days: integer("days").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.role] })],
);

/** One row, with the settings of the server that started last, so that every node and command applies the same ones. */
export const retentionPolicy = pgTable(
  "retention_policy",
  {
    id: integer("id").primaryKey().default(1),
    recoveryDays: integer("recovery_days").notNull(),
    trashDays: integer("trash_days").notNull(),
    junkDays: integer("junk_days").notNull(),
  },
  () => [check("retention_policy_one_row", sql`id = 1`)],
);
