import { date, foreignKey, index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { domains } from "./accounts.ts";
import { bytea, instant, int8 } from "./columns.ts";

/** The DMARC and TLS reports that others have sent about a local domain. */
export const domainReports = pgTable(
  "domain_reports",
  {
    domain: text("domain")
      .notNull()
      .references(() => domains.name, { onDelete: "cascade" }),
    /** A hash of all that the report says, by which a copy is known whoever sends it. */
    digest: bytea("digest").notNull(),
    /** A hash of the name that the report gives itself. It is unique only among one reporter's reports. */
    identity: bytea("identity").notNull(),
    kind: text("kind", { enum: ["dmarc", "tls"] }).notNull(),
    /** The authenticated domain that mailed the report, or empty if there is none. */
    reporter: text("reporter").notNull(),
    /** The day in UTC that it covers. */
    day: date("day").notNull(),
    receivedAt: instant("received_at").notNull().defaultNow(),
    /** The octets that it counts as towards the limits on storage. */
    size: integer("size").notNull(),
    rows: jsonb("rows").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.domain, table.digest] }),
    index("domain_reports_identity").on(table.domain, table.identity),
    index("domain_reports_received").on(table.domain, table.receivedAt),
  ],
);

/** An aggregate report that this server owes to another domain. The transaction that queues it deletes the row. */
export const pendingDmarcReports = pgTable(
  "pending_dmarc_reports",
  {
    day: date("day").notNull(),
    policyDomain: text("policy_domain").notNull(),
    /** The registered domain of `policy_domain`. */
    organisation: text("organisation").notNull(),
    /** The policy as it was last seen that day. */
    published: jsonb("published").notNull(),
  },
  (table) => [primaryKey({ columns: [table.day, table.policyDomain] })],
);

/** How many messages of that day came from one address with the same results. */
export const pendingDmarcRecords = pgTable(
  "pending_dmarc_records",
  {
    day: date("day").notNull(),
    policyDomain: text("policy_domain").notNull(),
    /** A hash of `record`. */
    digest: bytea("digest").notNull(),
    record: jsonb("record").notNull(),
    count: int8("count").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.day, table.policyDomain, table.digest] }),
    foreignKey({
      name: "pending_dmarc_records_report",
      columns: [table.day, table.policyDomain],
      foreignColumns: [pendingDmarcReports.day, pendingDmarcReports.policyDomain],
    }).onDelete("cascade"),
  ],
);
