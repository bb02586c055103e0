import { createHash, randomBytes } from "node:crypto";
import { integerArray, textArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { domainOf } from "../../address/domains.ts";
import type { Delivery } from "../../delivery/api.ts";
import { AlreadyFiled } from "../../delivery/api.ts";
import { findForward } from "../../delivery/forwards.ts";
import { Header, startOf } from "../../mime/header/message-header.ts";
import type { AccountId } from "../../store/types.ts";
import type { InboundMessage } from "../arrival.ts";
import type { InboundContext } from "../context.ts";
import type { Step } from "../plan.ts";
import { isRewritten, unwrapped } from "./srs.ts";

/** How often in an hour the same content from the same source is forwarded. A device may well repeat itself. */
const MAX_REPEATS = 100;
/** How often content that was forwarded may come from a second source, which looks unrelated, before that is a loop. */
const MAX_ECHOES = 3;
/** As `outbound` writes it into the Received field of a forward. */
const TRAIL_ID = /^\s*by \S+ \(Postern\)\s+id (F[\da-f]{24});/;
/** Far more than the fields that other servers put on top. */
const TRAIL_SCAN = 64 * 1024;
/** `forwarder` in a row that says the account has a copy. */
const HAS_COPY = "";

/** What a mailing list or a resend by hand changes, which makes it another message. A server that forwards does not. */
const IDENTITY_FIELDS = [
  ...["from", "sender", "list-id", "list-post", "list-unsubscribe", "mailing-list", "x-beenthere"],
  ...["resent-date", "resent-from", "resent-to", "resent-message-id"],
];
/** With the fields that say how the body reads and where an answer goes, so that a doctored copy is another message. */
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
 * Where on this server a message has been before. Each forward carries the id of its trail in a Received field, under
 * which the database has who forwarded the message and who has a copy. If another server removed that field, the message
 * is known by the forward's rewritten sender. Failing that it is known by its content, provided that it comes from
 * another source than the first time, and that this source is where it was forwarded to or keeps sending it.
 */
export interface Trail {
  /** For this delivery's forwards. */
  id: string;
  hasForwarded(account: AccountId, forwarder: string): boolean;
  /** False for the version that a list sends out or that somebody resends, which is new mail. */
  hasCopy(account: AccountId): boolean;
  noteForward(account: AccountId, forwarder: string): Step;
  /** The step throws `AlreadyFiled` if the message came back by two ways at once, and the other was quicker. */
  noteCopy(account: AccountId): Step;
}

export async function readTrail(
  { connection, hostname }: InboundContext,
  delivery: Delivery,
  arrival: InboundMessage,
  { accounts, targets }: { accounts: readonly AccountId[]; targets: readonly string[] },
): Promise<Trail> {
  const header = await Header.read(arrival.content);
  const received = header.values("received");
  const ids = received.flatMap((value) => TRAIL_ID.exec(value)?.[1] ?? []);
  if (ids.length === 0 && isRewritten(delivery.sender))
    ids.push(...(await trailsOfSender(connection, delivery.sender)));
  const identities = identitiesOf(header);
  const fingerprint = await fingerprintOf(arrival, header);
  const origin = digest([delivery.sender, delivery.protocol, delivery.client?.helo]);
  const rows = await connection.query(FIND, [integerArray(accounts), textArray(ids), fingerprint]);

  const isSame = (row: Row): boolean => identities.includes(row.identity);
  const mayBeStripped =
    delivery.protocol !== undefined &&
    received.filter((value) => value.includes(`by ${hostname} (Postern)`)).length < 2;
  // Without Date and Message-ID, two machines can send the very same words.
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

/** A quick look, for mail that nobody forwards, at whether it has been forwarded from here. */
export async function mayHaveTrail({ received, sender }: InboundMessage): Promise<boolean> {
  return isRewritten(sender) || (await startOf(received, TRAIL_SCAN)).includes("(Postern) id F");
}

async function trailsOfSender(connection: Queryable, sender: string): Promise<string[]> {
  const forward = (await findForward(connection, sender)) ?? (await findForward(connection, unwrapped(sender)));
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
 * The message's identity, and then those that it had if another server has since given it a Message-ID or a Date. The
 * date counts only without a Message-ID, where nothing else tells two messages of one author apart.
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

/** Blind to white space, since servers fold fields afresh. */
function digest(values: readonly unknown[]): string {
  const text = JSON.stringify(values, (_, value) => (typeof value === "string" ? value.replace(/\s+/g, "") : value));
  return createHash("sha256").update(text).digest("base64url").slice(0, 22);
}
