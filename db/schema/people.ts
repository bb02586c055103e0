import { index, integer, pgTable } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { bytea, instant } from "./columns.ts";

const account = (column: string) =>
  integer(column)
    .notNull()
    .references(() => accounts.id, { onDelete: "cascade" });

/** The link with which a user chooses a password. An account has at most one, so a new link replaces the last. */
export const invitations = pgTable("invitations", {
  accountId: account("account_id").primaryKey(),
  tokenHash: bytea("token_hash").notNull(),
  expiresAt: instant("expires_at").notNull(),
});

/** The account belongs to somebody who has left. A colleague reads its old mail and gets its new mail. */
export const handovers = pgTable(
  "handovers",
  {
    accountId: account("account_id").primaryKey(),
    colleagueId: account("colleague_id"),
    createdAt: instant("created_at").notNull().defaultNow(),
  },
  (table) => [index("handovers_colleague").on(table.colleagueId)],
);
