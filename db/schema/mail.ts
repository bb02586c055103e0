import { sql } from "drizzle-orm";
import {
  boolean,
  check,
  index,
  integer,
  jsonb,
  pgSequence,
  pgTable,
  primaryKey,
  smallint,
  text,
  uniqueIndex,
} from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { bytea, instant, int8 } from "./columns.ts";

// The mail tables, which only server/store may name. Only `mail_accounts` has a foreign key, because a check for each
// row would double the cost of bulk writes. Instead, the store writes these tables under the account's lock, and
// `postern verify` audits the references.

const accountId = () => integer("account_id").notNull();

/** Email ids are unique across accounts, and ascend in the order of arrival within one. */
export const emailIds = pgSequence("email_ids");

/** One row for each account. Every write to the account's mail locks it, which is what "the account's lock" means. */
export const mailAccounts = pgTable("mail_accounts", {
  accountId: accountId()
    .primaryKey()
    .references(() => accounts.id),
  modSeq: int8("modseq").notNull(),
  /** The change feed is complete after this modseq. Of the rows up to it, only those of kind `expunged` remain. */
  feedStart: int8("feed_start").notNull().default(0),
  lastUidValidity: int8("last_uid_validity").notNull().default(0),
  /** No email of the account was analysed by an older parser than this. */
  parserVersion: smallint("parser_version").notNull(),
  /** The quota, in octets and in entries. Null is no limit. */
  storageLimit: int8("storage_limit"),
  messageLimit: int8("message_limit"),
  /** The highest email id whose THREADID an IMAP client may have been told. See store/threads/publish.ts. */
  lastPublishedEmail: int8("last_published_email").notNull().default(0),
});

export const mailboxes = pgTable(
  "mailboxes",
  {
    accountId: accountId(),
    id: integer("id").notNull().generatedByDefaultAsIdentity(),
    name: text("name").notNull(),
    role: text("role"),
    uidValidity: int8("uid_validity").notNull(),
    uidNext: integer("uid_next").notNull().default(1),
    highestModSeq: int8("highest_modseq").notNull(),
    /**
     * The modseq of the mailbox's last row in the change feed, of any kind. An index that has reached it is up to date.
     */
    lastChange: int8("last_change").notNull(),
    firstRecentUid: integer("first_recent_uid").notNull().default(1),
    total: integer("total").notNull().default(0),
    unseen: integer("unseen").notNull().default(0),
    deleted: integer("deleted").notNull().default(0),
    size: int8("size").notNull().default(0),
    keywords: text("keywords").array().notNull().default(sql`'{}'`),
    /**
     * The rights of other accounts, keyed by account id, "anyone" or "delegate:" and an id. They are in this row so
     * that they change, and are cached, together with the mailbox.
     */
    grants: jsonb("grants").notNull().default({}),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.id] }),
    uniqueIndex("mailboxes_name").on(table.accountId, table.name),
    uniqueIndex("mailboxes_role").on(table.accountId, table.role),
    check("mailboxes_counters", sql`unseen BETWEEN 0 AND total AND deleted BETWEEN 0 AND total AND size >= 0`),
  ],
);

/**
 * Lists the owners who have ever shared a mailbox with an account, so that their mailboxes can be found. Account 0
 * stands for anyone. A row grants nothing: the rights are in `mailboxes.grants`.
 */
export const sharers = pgTable(
  "sharers",
  {
    accountId: accountId(),
    ownerId: integer("owner_id").notNull(),
    /** When the owner last shared a mailbox with the account. Null if that was before this was recorded. */
    sharedAt: instant("shared_at"),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.ownerId] })],
);

/** IMAP METADATA (RFC 5464). Mailbox 0 stands for the server, and user 0 marks a shared annotation. */
export const annotations = pgTable(
  "annotations",
  {
    accountId: accountId(),
    mailboxId: integer("mailbox_id").notNull(),
    userId: integer("user_id").notNull(),
    name: text("name").notNull(),
    modSeq: int8("modseq").notNull(),
    value: bytea("value").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.mailboxId, table.userId, table.name] })],
);

/** The secret with which an account signs URLs for a mailbox, its own or another's (RFC 4467 §3). */
export const accessKeys = pgTable(
  "access_keys",
  {
    accountId: accountId(),
    mailboxId: integer("mailbox_id").notNull(),
    key: bytea("key").notNull(),
    /** The account's `epoch` when the key was made. So whatever ends all the account's logins also revokes the key. */
    epoch: integer("epoch").notNull().default(0),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.mailboxId] })],
);

export const subscriptions = pgTable(
  "subscriptions",
  { accountId: accountId(), name: text("name").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.name] })],
);

/** The spelling that an account first used for each keyword. */
export const keywords = pgTable(
  "keywords",
  { accountId: accountId(), folded: text("folded").notNull(), name: text("name").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.folded] })],
);

/**
 * One row for each stored message, with what parsing it has yielded. JSON is kept as text, because only Node reads it.
 */
export const emails = pgTable(
  "emails",
  {
    accountId: accountId(),
    id: int8("id").notNull(),
    threadId: int8("thread_id").notNull(),
    /** The thread that an IMAP client may have been told of, if a merge has moved the email since. */
    publishedThreadId: int8("published_thread_id"),
    /** Milliseconds: the Date header, or else the time of arrival. */
    sentAt: int8("sent_at").notNull(),
    topicKey: int8("topic_key").notNull(),
    /** Whether this is an orphan reply: only its subject marks it as a reply, and its original has not been found. */
    stray: boolean("stray").notNull(),
    /** The day as the Date header writes it, in days since 1970. */
    sentDay: integer("sent_day").notNull(),
    size: integer("size").notNull(),
    headerSize: integer("header_size").notNull(),
    parserVersion: smallint("parser_version").notNull(),
    sha256: bytea("sha256").notNull(),
    /** The hashes of the Message-IDs under which the email is linked in `thread_links`. */
    messageKeys: int8("message_keys").array().notNull(),
    /** What IMAP's THREAD needs, in the format of `writeKeys` in store/content/derived.ts. */
    keys: text("keys").notNull(),
    sortKeys: text("sort_keys").notNull(),
    summary: text("summary").notNull(),
    message: text("message").notNull(),
    /** IMAP's ENVELOPE and BODYSTRUCTURE as they are sent, a character for each octet. */
    envelope: text("envelope").notNull(),
    structure: text("structure").notNull(),
    /** Empty unless IMAP4rev2 may describe the parts otherwise. */
    structureRev2: text("structure_rev2").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.id] }),
    // These WHEREs are always true. They stop the planner from choosing these indexes for a look-up by id, where the
    // primary key is far better.
    index("emails_thread").on(table.accountId, table.threadId).where(sql`thread_id IS NOT NULL`),
    index("emails_topic")
      .on(table.accountId, table.topicKey, table.stray, table.sentAt)
      .where(sql`topic_key IS NOT NULL`),
  ],
);

/** An email's bytes, in chunks of 256 KiB. */
export const emailChunks = pgTable(
  "email_chunks",
  {
    accountId: accountId(),
    emailId: int8("email_id").notNull(),
    number: integer("number").notNull(),
    data: bytea("data").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.emailId, table.number] })],
);

/**
 * An email's decoded and case-folded text, for searching. A background task sets `indexed`, which adds the row to the
 * trigram index.
 */
export const emailTexts = pgTable(
  "email_texts",
  {
    accountId: accountId(),
    emailId: int8("email_id").notNull(),
    number: integer("number").notNull(),
    kind: smallint("kind").notNull(),
    indexed: boolean("indexed").notNull().default(false),
    text: text("text").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.emailId, table.number] }),
    index("email_texts_waiting").on(table.accountId, table.kind, table.emailId).where(sql`NOT indexed`),
    index("email_texts_trigrams")
      .using("gin", table.accountId, table.kind, table.text.op("gin_trgm_ops"))
      .where(sql`indexed`),
  ],
);

/**
 * An entry puts an email in a mailbox, with a UID and flags. No index covers `flags` or `modseq`, so that a flag change
 * rewrites the row within its page and touches no index. A later state in `flag_blocks` overrides both columns, so read
 * them through `CURRENT_ENTRIES`.
 */
export const entries = pgTable(
  "entries",
  {
    accountId: accountId(),
    mailboxId: integer("mailbox_id").notNull(),
    emailId: int8("email_id").notNull(),
    threadId: int8("thread_id").notNull(),
    modSeq: int8("modseq").notNull(),
    receivedAt: int8("received_at").notNull(),
    sentAt: int8("sent_at").notNull(),
    savedAt: int8("saved_at").notNull(),
    uid: integer("uid").notNull(),
    size: integer("size").notNull(),
    flags: smallint("flags").notNull(),
    /** Sorted, with a space between them. */
    keywords: text("keywords").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.mailboxId, table.uid] }),
    // The WHERE is always true. It stops the planner from choosing this index for a look-up by UID.
    index("entries_email").on(table.accountId, table.emailId).where(sql`email_id IS NOT NULL`),
  ],
);

/**
 * The flags and modseqs of 128 consecutive UIDs, written by a bulk flag change. See store/entries/current-entries.ts.
 */
export const flagBlocks = pgTable(
  "flag_blocks",
  {
    accountId: accountId(),
    mailboxId: integer("mailbox_id").notNull(),
    number: integer("number").notNull(),
    states: int8("states").array().notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.mailboxId, table.number] })],
);

/**
 * The change feed: what each write did to each mailbox. Rows of kind `expunged` are the tombstones that QRESYNC needs,
 * and last as long as their mailbox. The others are pruned.
 */
export const changes = pgTable(
  "changes",
  {
    accountId: accountId(),
    mailboxId: integer("mailbox_id").notNull(),
    modSeq: int8("modseq").notNull(),
    at: instant("at").notNull().defaultNow(),
    kind: text("kind").notNull(),
    /** The first and last UID of each range. For example, 1:3,7 is stored as {1,3,7,7}. */
    uids: integer("uids").array().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.modSeq, table.mailboxId, table.kind] }),
    index("changes_tombstones").on(table.accountId, table.mailboxId, table.modSeq).where(sql`kind = 'expunged'`),
  ],
);

/**
 * A row says that emails with this topic (their normalised subject), which have or refer to this Message-ID, are in
 * this thread.
 */
export const threadLinks = pgTable(
  "thread_links",
  {
    accountId: accountId(),
    messageKey: int8("message_key").notNull(),
    topicKey: int8("topic_key").notNull(),
    threadId: int8("thread_id").notNull(),
    topic: text("topic").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.messageKey, table.topicKey] }),
    // The WHERE is always true. Without it, a plan that was made on an empty table would use this index for a look-up
    // by Message-ID, and then read all of the account's links for each message.
    index("thread_links_thread").on(table.accountId, table.threadId).where(sql`thread_id IS NOT NULL`),
  ],
);

export const mutedThreads = pgTable(
  "muted_threads",
  { accountId: accountId(), threadId: int8("thread_id").notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.threadId] })],
);

/** When an email last lost an entry. After a grace period the email is deleted, unless it is still in use. */
export const expungedEmails = pgTable(
  "expunged_emails",
  { accountId: accountId(), emailId: int8("email_id").notNull(), at: instant("at").notNull().defaultNow() },
  (table) => [primaryKey({ columns: [table.accountId, table.emailId] })],
);
