import { sql } from "drizzle-orm";
import { index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { instant, int8 } from "./columns.ts";

/** One thing that happened to a message. It holds no subject and no body. */
export const traceEvents = pgTable(
  "trace_events",
  {
    /** The account that received or sent the message, or 0 if the event is about no account. */
    accountId: integer("account_id").notNull(),
    id: int8("id").generatedByDefaultAsIdentity(),
    at: instant("at").notNull().default(sql`clock_timestamp()`),
    /** A random number that a message shares with its forwards, replies and bounces. */
    story: int8("story").notNull(),
    outcome: text("outcome").notNull(),
    /** A hash of each address, domain and id by which the event can be found. */
    keys: int8("keys").array().notNull(),
    details: jsonb("details").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.id] }),
    index("trace_events_at").on(table.at),
    // The pending list is kept short (the limit is in kilobytes), because the delivery that fills it has to merge it.
    index("trace_events_keys").using("gin", table.keys).with({ gin_pending_list_limit: 256 }),
  ],
);
