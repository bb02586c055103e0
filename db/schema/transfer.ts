import { integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { bytea, instant, int8 } from "./columns.ts";

/** An account's latest imports. A running one writes its progress with each batch, and shows that it is alive. */
export const imports = pgTable(
  "imports",
  {
    accountId: integer("account_id")
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    id: integer("id").notNull().generatedByDefaultAsIdentity(),
    source: text("source").notNull(),
    state: text("state").notNull().default("running"),
    progress: jsonb("progress").notNull(),
    problems: jsonb("problems").notNull().default([]),
    error: text("error"),
    startedAt: instant("started_at").notNull().defaultNow(),
    aliveAt: instant("alive_at").notNull().defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.id] })],
);

/**
 * Records which email is the nth copy of a message in a mailbox, so that a repeated import adds nothing. The key is a
 * hash of the mailbox's name and the message's bytes.
 */
export const importMarks = pgTable(
  "import_marks",
  {
    accountId: integer("account_id").notNull(),
    key: bytea("key").notNull(),
    copy: integer("copy").notNull(),
    emailId: int8("email_id").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.key, table.copy] })],
);

/** How often a running import has met each key. It is here so that the import's memory does not grow. */
export const importCounts = pgTable(
  "import_counts",
  {
    accountId: integer("account_id").notNull(),
    importId: integer("import_id").notNull(),
    key: bytea("key").notNull(),
    count: integer("count").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.importId, table.key] })],
);
