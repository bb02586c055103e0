import { index, integer, pgTable, primaryKey } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";

/** The accounts that are team mailboxes. Nobody logs in to one. */
export const teams = pgTable("teams", {
  accountId: integer("account_id")
    .primaryKey()
    .references(() => accounts.id, { onDelete: "cascade" }),
});

/** Who may send as a team. The same transaction makes the member a delegate of the team's mail. */
export const teamMembers = pgTable(
  "team_members",
  {
    accountId: integer("account_id")
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    teamId: integer("team_id")
      .notNull()
      .references(() => teams.accountId, { onDelete: "cascade" }),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.teamId] }), index("team_members_team").on(table.teamId)],
);
