import { sql } from "drizzle-orm";
import { boolean, index, integer, jsonb, pgTable, primaryKey, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { bytea, instant, int8 } from "./columns.ts";

/** 0 for a message that is sent on nobody's behalf. */
const accountId = () => integer("account_id").notNull();

/** A message that was accepted for sending. The row outlives its content, to show how the Sent copy fared. */
export const outboundMessages = pgTable(
  "outbound_messages",
  {
    accountId: accountId(),
    id: int8("id").generatedByDefaultAsIdentity(),
    key: text("key"),
    messageId: text("message_id").notNull(),
    sender: text("sender").notNull(),
    size: integer("size").notNull(),
    /** Whether any octet, and whether any in the header, is above 127. */
    eightBit: boolean("eight_bit").notNull(),
    utf8Header: boolean("utf8_header").notNull(),
    /** The recipients that count towards the account's limit. */
    counted: integer("counted").notNull(),
    sendAt: instant("send_at").notNull(),
    held: boolean("held").notNull(),
    /** The Sent copy's email. */
    copy: int8("copy"),
    /** The team that the account sent this as, and whose Sent has the copy. */
    teamId: integer("team_id"),
    /** What cancelling needs, while the message is held. */
    undo: jsonb("undo"),
    /** The local accounts that have the message. One is added in the transaction that files it. */
    filed: integer("filed").array().notNull().default(sql`'{}'`),
    finishedAt: instant("finished_at"),
    /** For a forward, whom to tell if it fails. For a copy that waits for one account, how to file it. */
    handling: jsonb("handling"),
    /** The delivery status notifications that the sender asked for (RFC 3461). */
    dsn: jsonb("dsn"),
    /** How the message trace identifies the message. Null if it was queued before there was a trace. */
    trace: jsonb("trace"),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.id] }),
    uniqueIndex("outbound_messages_key").on(table.accountId, table.key).where(sql`key IS NOT NULL`),
    index("outbound_messages_message_id").on(table.accountId, table.messageId),
    index("outbound_messages_team").on(table.teamId, table.messageId).where(sql`team_id IS NOT NULL`),
    index("outbound_messages_send_at").on(table.accountId, table.sendAt),
    // A bounce names the forward only by the rewritten sender that it is addressed to.
    index("outbound_messages_forwards").on(sql`lower(sender)`).where(sql`handling ->> 'kind' = 'forward'`),
  ],
);

/** The bytes as they leave, until no recipient is waiting. A forward of which nobody kept a copy stays longer. */
export const outboundChunks = pgTable(
  "outbound_chunks",
  {
    accountId: accountId(),
    id: int8("id").notNull(),
    number: integer("number").notNull(),
    data: bytea("data").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.id, table.number] })],
);

export const outboundRecipients = pgTable(
  "outbound_recipients",
  {
    accountId: accountId(),
    id: int8("id").notNull(),
    position: integer("position").notNull(),
    address: text("address").notNull(),
    destination: text("destination").notNull(),
    state: text("state", { enum: ["queued", "deferred", "delivered", "failed"] }).notNull(),
    detail: text("detail"),
    host: text("host"),
    /** What went wrong at each host, in the last attempt that tried any. */
    hostErrors: jsonb("host_errors"),
    changedAt: instant("changed_at").notNull().defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.id, table.position] })],
);

/** The queue itself: a row for each destination that a message has yet to reach. */
export const outboundDeliveries = pgTable(
  "outbound_deliveries",
  {
    accountId: accountId(),
    id: int8("id").notNull(),
    /** A domain in ASCII, or the empty string for all local recipients. */
    destination: text("destination").notNull(),
    /** The next attempt. During one it is the end of the lease, so that a dead node's work falls due again. */
    dueAt: instant("due_at").notNull(),
    /** Set during an attempt. */
    claim: uuid("claim"),
    attempts: integer("attempts").notNull().default(0),
    /** Whether the sender has had the delay notice. */
    warned: boolean("warned").notNull().default(false),
    /** Why it is on hold. While this is set, the delivery is not attempted and does not expire. */
    hold: text("hold", { enum: ["administrator", "disabled", "break-in", "account"] }),
    /** When it was last put on hold or released. */
    holdChangedAt: instant("hold_changed_at"),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.id, table.destination] }),
    index("outbound_deliveries_due").on(table.dueAt).where(sql`hold IS NULL`),
  ],
);

/** An account whose mail to other servers is on hold, or once was. */
export const sendingHolds = pgTable("sending_holds", {
  accountId: accountId().primaryKey(),
  /** Null, as is `reason`, once the hold has been lifted. */
  since: instant("since"),
  reason: text("reason"),
  /** An administrator has dealt with the messages up to this id, so they cause no new hold. */
  reviewedThrough: int8("reviewed_through").notNull().default(0),
});

/** Records who has forwarded or kept each message that was forwarded from here, to detect a loop when it comes back. */
export const forwardTrails = pgTable(
  "forward_trails",
  {
    accountId: accountId(),
    /** The random id in the Received field of the message's forwards. */
    trail: text("trail").notNull(),
    /** The account or alias that forwarded the message, or the empty string in a row that says the account has a copy. */
    forwarder: text("forwarder").notNull(),
    /** Hashes: of the fields that a list or a resend changes, of the content, and of who handed the message over. */
    identity: text("identity").notNull(),
    fingerprint: text("fingerprint").notNull(),
    origin: text("origin").notNull(),
    createdAt: instant("created_at").notNull().defaultNow(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.trail, table.forwarder, table.identity] }),
    index("forward_trails_fingerprint").on(table.accountId, table.fingerprint),
  ],
);

export const dkimKeys = pgTable(
  "dkim_keys",
  {
    /** In ASCII. */
    domain: text("domain").notNull(),
    algorithm: text("algorithm", { enum: ["rsa", "ed25519"] }).notNull(),
    selector: text("selector").notNull(),
    /** PKCS #8, as PEM. */
    privateKey: text("private_key").notNull(),
  },
  (table) => [primaryKey({ columns: [table.domain, table.algorithm] })],
);

/** The keys that will replace those in `dkim_keys`, once DNS shows their records. */
export const dkimPendingKeys = pgTable(
  "dkim_pending_keys",
  {
    domain: text("domain").notNull(),
    algorithm: text("algorithm", { enum: ["rsa", "ed25519"] }).notNull(),
    selector: text("selector").notNull(),
    privateKey: text("private_key").notNull(),
  },
  (table) => [primaryKey({ columns: [table.domain, table.algorithm] })],
);

/** Keys that have been replaced. Only their public halves are kept, to say which records must stay in DNS. */
export const dkimRetiredKeys = pgTable(
  "dkim_retired_keys",
  {
    domain: text("domain").notNull(),
    selector: text("selector").notNull(),
    algorithm: text("algorithm", { enum: ["rsa", "ed25519"] }).notNull(),
    /** In base64, as in the record. */
    publicKey: text("public_key").notNull(),
    /** Until then, mail that it signed may be on its way. */
    neededUntil: instant("needed_until").notNull(),
  },
  (table) => [primaryKey({ columns: [table.domain, table.selector] })],
);

/**
 * Cached MTA-STS policies (RFC 8461 §5.1). They must survive a restart, or an attacker could downgrade the next
 * delivery.
 */
export const mtaStsPolicies = pgTable("mta_sts_policies", {
  domain: text("domain").primaryKey(),
  id: text("id").notNull(),
  mode: text("mode", { enum: ["enforce", "testing", "none"] }).notNull(),
  mx: text("mx").array().notNull(),
  fetchedAt: instant("fetched_at").notNull(),
  expiresAt: instant("expires_at").notNull(),
});
