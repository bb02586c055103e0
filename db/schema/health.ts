import { integer, pgTable, primaryKey, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { instant } from "./columns.ts";

/** What one server process counted in one quarter of an hour. The site's figures are the sums over all processes. */
export const activityCounts = pgTable(
  "activity_counts",
  {
    /** The start of the quarter. Every time zone's midnight is the start of one. */
    period: instant("period").notNull(),
    /** Made at each start. A process writes only its own rows, and whole totals, so a repeated write changes nothing. */
    run: uuid("run").notNull(),
    received: integer("received").notNull(),
    junked: integer("junked").notNull(),
    sent: integer("sent").notNull(),
    bounced: integer("bounced").notNull(),
    failedLogins: integer("failed_logins").notNull(),
  },
  (table) => [primaryKey({ columns: [table.period, table.run] })],
);

/** The administrators who have put away the list of first steps. */
export const gettingStartedDismissals = pgTable("getting_started_dismissals", {
  accountId: integer("account_id")
    .primaryKey()
    .references(() => accounts.id, { onDelete: "cascade" }),
});
