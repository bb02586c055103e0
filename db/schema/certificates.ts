import { pgTable, text } from "drizzle-orm/pg-core";
import { instant } from "../columns.ts";

/** Kept here so that every node, and every restart, shows a client the certificate that it has been told to trust. */
export const certificates = pgTable("certificates", {
  /** The names that it is for, sorted and joined by spaces. */
  names: text("names").primaryKey(),
  cert: text("cert").notNull(),
  key: text("key").notNull(),
  expiresAt: instant("expires_at").notNull(),
});
