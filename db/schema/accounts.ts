import { boolean, integer, pgTable, text } from "drizzle-orm/pg-core";
import { instant } from "../columns.ts";

export const accounts = pgTable("accounts", {
  id: integer("id").primaryKey().generatedAlwaysAsIdentity(),
  address: text("address").notNull().unique(),
  administrator: boolean("administrator").notNull().default(false),
  createdAt: instant("created_at").notNull().defaultNow(),
});
