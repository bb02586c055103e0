import { integer, pgTable, primaryKey, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { instant } from "./columns.ts";

/** What one server process counted in one quarter of an hour. The site's figures are the sums over all processes. */
export const activityCounts = pgTable(
  "activity_counts",
  {
    /** The start of the quarter of an hour. Midnight in every time zone falls on such a start. */
    period: instant("period").notNull(),
    /**
     * A random id for each start of a process. A process writes only its own rows, and writes totals and not
     * increments, so repeating a write is harmless.
     */
    run: uuid("run").notNull(),
    received: integer("received").notNull(),
    junked: integer("junked").notNull(),
    sent: integer("sent").notNull(),
    bounced: integer("bounced").notNull(),
    failedLogins: integer("failed_logins").notNull(),
  },
  (table) => [primaryKey({ columns: [table.period, table.run] })],
);

/** The administrators who have dismissed the getting-started list. */
export const gettingStartedDismissals = pgTable("getting_started_dismissals", {
  accountId: integer("account_id")
    .primaryKey()
    .references(() => accounts.id, { onDelete: "cascade" }),
});
