import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";

/** GreenMail's users log in with a name that need not be their address. */
export const sandboxLogins = pgTable("sandbox_logins", {
  accountId: integer("account_id")
    .primaryKey()
    .references(() => accounts.id, { onDelete: "cascade" }),
  login: text("login").notNull(),
  /** The login in lower case, as it is looked up. */
  folded: text("folded").notNull().unique(),
});
