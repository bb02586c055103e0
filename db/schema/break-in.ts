import { integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { instant } from "./columns.ts";

/** What was found in an account when a thief was shut out of it. The rows of one such occasion share `secured_at`. */
export const breakInFindings = pgTable(
  "break_in_findings",
  {
    accountId: integer("account_id")
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    /** Counts from 1 in each account. */
    number: integer("number").notNull(),
    securedAt: instant("secured_at").notNull(),
    kind: text("kind").notNull(),
    title: text("title").notNull(),
    detail: text("detail").notNull(),
    /** When the thing was made or last changed, if that is known. */
    madeAt: instant("made_at"),
    state: text("state", { enum: ["off", "restored", "removed", "ended", "unchanged"] }).notNull(),
    /** What it takes to put the thing back. */
    saved: jsonb("saved"),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.number] })],
);
