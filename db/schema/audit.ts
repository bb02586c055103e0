import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { instant, int8 } from "./columns.ts";

/** Who changed what. It names accounts by address and has no `account_id`, so that it outlives a deleted account. */
export const auditLog = pgTable(
  "audit_log",
  {
    id: int8("id").primaryKey().generatedByDefaultAsIdentity(),
    at: instant("at").notNull().defaultNow(),
    /** How the change was made: `web`, `command`, `server`, or the name of a protocol. */
    via: text("via").notNull(),
    /** An account's address, or for a command the operating-system user. Empty if nobody was signed in. */
    actor: text("actor").notNull(),
    /** The actor's IP address, or empty. */
    ip: text("ip").notNull(),
    action: text("action").notNull(),
    target: text("target").notNull(),
    details: jsonb("details").notNull(),
    /** False for a command's entry until a server has written its line to the server's log. */
    logged: boolean("logged").notNull(),
  },
  (table) => [index("audit_log_at").on(table.at), index("audit_log_unlogged").on(table.id).where(sql`NOT logged`)],
);
