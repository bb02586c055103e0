import { boolean, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { instant } from "./columns.ts";

/**
 * Self-signed certificates. They are stored so that every node, also after a restart, presents the one that clients
 * trust.
 */
export const certificates = pgTable("certificates", {
  /** The names that it is for, sorted and joined by spaces. */
  names: text("names").primaryKey(),
  cert: text("cert").notNull(),
  key: text("key").notNull(),
  expiresAt: instant("expires_at").notNull(),
});

/** The certificate that one ACME authority has issued for one host name, and the state of its renewal. */
export const acmeCertificates = pgTable(
  "acme_certificates",
  {
    directory: text("directory").notNull(),
    hostname: text("hostname").notNull(),
    accountKey: text("account_key"),
    cert: text("cert"),
    key: text("key"),
    /** The answers to pending challenges, by token. They are stored because the authority may ask any node. */
    challenges: jsonb("challenges").$type<Record<string, string>>().notNull().default({}),
    /** One node holds a lease on ordering the certificate until this time. */
    leasedUntil: instant("leased_until").notNull().defaultNow(),
    /** The host names of the last attempt. An attempt for the same names waits until `retry_at`. */
    attempted: text("attempted").notNull().default(""),
    retryAt: instant("retry_at").notNull().defaultNow(),
    /** The authority has asked for a pause, so `retry_at` holds for other names too. */
    throttled: boolean("throttled").notNull().default(false),
    /** Names with a rate limit of their own, each with its end in milliseconds since 1970. */
    deferredNames: jsonb("deferred_names").$type<Record<string, number>>().notNull().default({}),
    failures: integer("failures").notNull().default(0),
    problem: text("problem"),
  },
  (table) => [primaryKey({ columns: [table.directory, table.hostname] })],
);
