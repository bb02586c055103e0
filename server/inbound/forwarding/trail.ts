import { createHash, randomBytes } from "node:crypto";
import { integerArray, textArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { domainOf } from "../../address/domains.ts";
import type { Delivery } from "../../delivery/api.ts";
import { AlreadyFiled, type TransactionStep } from "../../delivery/api.ts";
import { findForward } from "../../delivery/forwards.ts";
import { Header, startOf } from "../../mime/header/message-header.ts";
import type { AccountId } from "../../store/types.ts";
import type { InboundContext } from "../context.ts";
import type { InboundMessage } from "../message.ts";
import { isRewritten, unwrapped } from "./srs.ts";

/** How often in an hour one forwarder sends on the same content. Repeats are allowed since devices resend alerts. */
const MAX_REPEATS = 100;
/**
 * How often forwarded content may arrive again from a second, seemingly unrelated source before it counts as a loop.
 */
const MAX_ECHOES = 3;
/** Matches the trail id that outbound writes into the Received field of a forward. */
const TRAIL_ID = /^\s*by \S+ \(Postern\)\s+id (F[\da-f]{24});/;
/** How much of a message is searched for a trail id. It is far more than other servers add on top. */
const TRAIL_SCAN = 64 * 1024;
/** The value of `forwarder` in a row which records a filed copy rather than a forward. */
const HAS_COPY = "";

/**
 * Fields that a mailing list or a manual resend changes, making it a new message. Plain forwarding leaves them alone.
 */
const IDENTITY_FIELDS = [
  ...["from", "sender", "list-id", "list-post", "list-unsubscribe", "mailing-list", "x-beenthere"],
  ...["resent-date", "resent-from", "resent-to", "resent-message-id"],
];
/**
 * Fields that are fingerprinted with the body. Content-Type and Reply-To are among them, so that a tampered copy is not
 * mistaken for a duplicate.
 */
const CONTENT_FIELDS = ["to", "cc", "reply-to", "subject", "date", "content-type", "content-transfer-encoding"];

const COLUMNS = `account_id AS account, trail, forwarder, identity, origin, created_at > now() - interval '1 hour' AS "isRecent"`;
const FIND = statement<Row>(`
  SELECT ${COLUMNS} FROM forward_trails WHERE account_id = ANY($1::int[]) AND trail = ANY($2::text[])
  UNION ALL (
    SELECT ${COLUMNS} FROM forward_trails
    WHERE account_id = ANY($1::int[]) AND fingerprint = $3 AND created_at > now() - interval '1 day'
    ORDER BY created_at DESC LIMIT 10000)`);

const NOTE = statement(`
  INSERT INTO forward_trails (account_id, forwarder, trail, identity, fingerprint, origin)
  VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING 1`);

interface Row {
  account: AccountId;
  trail: string;
  forwarder: string;
  identity: string;
  origin: string;
  isRecent: boolean;
}

/**
 * The record of who on this server has forwarded a message and who has a copy, used to stop loops and duplicates.
 *
 * A returning message is recognised by the trail id in the forward's Received field. If another server removed that
 * field, it is recognised by the forward's rewritten sender. Failing that, it is recognised by its content, but only if
 * it comes from a new source, and that source either looks like the forward's target or keeps sending it.
 */
export interface Trail {
  /** The trail id to put in this delivery's forwards. */
  id: string;
  hasForwarded(account: AccountId, forwarder: string): boolean;
  /** Whether the account has this message. False for a list's version or a manual resend, which are new mail. */
  hasCopy(account: AccountId): boolean;
  noteForward(account: AccountId, forwarder: string): TransactionStep;
  /**
   * Returns a step for the filing transaction, which records that the account has this message. The step throws
   * `AlreadyFiled` if a concurrent delivery recorded that first.
   */
  noteCopy(account: AccountId): TransactionStep;
}

export async function readTrail(
  { database, hostname }: InboundContext,
  delivery: Delivery,
  message: InboundMessage,
  { accounts, targets }: { accounts: readonly AccountId[]; targets: readonly string[] },
): Promise<Trail> {
  const header = await Header.read(message.content);
  const received = header.values("received");
  const ids = received.flatMap((value) => TRAIL_ID.exec(value)?.[1] ?? []);
  if (ids.length === 0 && isRewritten(delivery.sender)) ids.push(...(await trailsOfSender(database, delivery.sender)));
  const identities = identitiesOf(header);
  const fingerprint = await fingerprintOf(message, header);
  const origin = digest([delivery.sender, delivery.protocol, delivery.client?.helo]);
  const rows = await database.query(FIND, [integerArray(accounts), textArray(ids), fingerprint]);

  const isSame = (row: Row): boolean => identities.includes(row.identity);
  const mayBeStripped =
    delivery.protocol !== undefined &&
    received.filter((value) => value.includes(`by ${hostname} (Postern)`)).length < 2;
  // Without Date or Message-ID, equal content proves nothing: two machines can send the very same words.
  const isDistinctive = header.values("date").length + header.values("message-id").length > 0;
  const twins = mayBeStripped && isDistinctive ? rows.filter(isSame) : [];
  const echoes = new Set(twins.filter((row) => row.origin === origin).map(({ trail }) => trail));
  const isReturn = echoes.size >= MAX_ECHOES || isForwarder(delivery.sender, header, targets);
  const earlier = [
    ...rows.filter((row) => ids.includes(row.trail)),
    ...twins.filter((row) => isReturn && row.origin !== origin),
  ];
  const repeats = rows.filter((row) => mayBeStripped && row.isRecent);

  const id = earlier[0]?.trail ?? ids[0] ?? `F${randomBytes(12).toString("hex")}`;
  const values = [id, earlier.find(isSame)?.identity ?? identities[0], fingerprint, origin];
  const by = (among: Row[], account: AccountId, forwarder: string): Row[] =>
    among.filter((row) => row.account === account && row.forwarder === forwarder);
  return {
    id,
    hasForwarded: (account, forwarder) =>
      by(earlier, account, forwarder).length > 0 || by(repeats, account, forwarder).length >= MAX_REPEATS,
    hasCopy: (account) => by(earlier, account, HAS_COPY).some(isSame),
    noteForward: (account, forwarder) => (transaction) => transaction.query(NOTE, [account, forwarder, ...values]),
    noteCopy: (account) => async (transaction) => {
      if ((await transaction.query(NOTE, [account, HAS_COPY, ...values])).length === 0) throw new AlreadyFiled();
    },
  };
}

/** A cheap test, without the database, of whether a message may have been forwarded from here before. */
export async function mayHaveTrail({ received, sender }: InboundMessage): Promise<boolean> {
  return isRewritten(sender) || (await startOf(received, TRAIL_SCAN)).includes("(Postern) id F");
}

async function trailsOfSender(database: Queryable, sender: string): Promise<string[]> {
  const forward = (await findForward(database, sender)) ?? (await findForward(database, unwrapped(sender)));
  return forward ? [forward.handling.trail] : [];
}

/** Whether the sender looks like a server that the message was forwarded to, and not like the author sending it again. */
function isForwarder(sender: string, header: Header, targets: readonly string[]): boolean {
  if (sender === "" || isRewritten(sender)) return true;
  const isSender = (address: string): boolean => address.toLowerCase() === sender.toLowerCase();
  if (targets.some(isSender)) return true;
  return !header.addresses("from").some(isSender) && targets.some((to) => domainOf(to) === domainOf(sender));
}

/**
 * Returns the message's identity, then those it would have had before another server added a Message-ID or Date. Date
 * is used only without a Message-ID, when nothing else tells two messages of one author apart.
 */
function identitiesOf(header: Header): string[] {
  const fields = IDENTITY_FIELDS.map((name) => header.values(name));
  const marks = [header.values("message-id"), header.values("date")].filter((values) => values.length > 0);
  return [...marks, []].map((mark) => digest([mark, ...fields]));
}

async function fingerprintOf({ content }: InboundMessage, header: Header): Promise<string> {
  const body = createHash("sha256");
  for await (const piece of content.read(Math.min(header.text.length + 2, content.size))) body.update(piece);
  return digest([body.digest("hex"), ...CONTENT_FIELDS.map((name) => header.values(name))]);
}

/** Hashes values without their white space, since servers refold header fields. */
function digest(values: readonly unknown[]): string {
  const text = JSON.stringify(values, (_, value) => (typeof value === "string" ? value.replace(/\s+/g, "") : value));
  return createHash("sha256").update(text).digest("base64url").slice(0, 22);
}
