import { isAscii, isUtf8 } from "node:buffer";
import { textArray } from "../../../db/driver/arrays.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { statement } from "../../../db/statement.ts";
import type { QueueId } from "../../delivery/api.ts";
import type { Handling } from "../../delivery/handling.ts";
import { writeContent } from "../../delivery/queued-content.ts";
import type { AccountId, EmailId } from "../../store/types.ts";
import type { TraceLink } from "../../trace/api.ts";
import type { DsnRequest } from "../api.ts";
import type { Routed } from "../checks.ts";
import type { OutboundContext } from "../context.ts";
import type { Sealed } from "../seal.ts";
import { traceQueueing } from "../tracing.ts";
import { LEASE } from "./claim.ts";

export interface NewMessage {
  account: AccountId;
  sender: string;
  recipients: readonly Routed[];
  sealed: Sealed;
  /** Set for a message that is scheduled, or that waits so that sending can be undone. */
  hold?: { until: Date; undo: unknown };
  key?: string;
  copy?: EmailId;
  /** The team that it is sent as, whose account has the Sent copy. */
  team?: AccountId;
  counted?: number;
  handling?: Handling;
  dsn?: DsnRequest;
  trace?: TraceLink;
  /** Inserts the local delivery already leased, for the caller to attempt. It becomes due only if the caller dies. */
  localClaim?: string;
}

const NEXT_ID = statement<{ id: QueueId }>("SELECT nextval('outbound_messages_id_seq') AS id");

const INSERT = statement<{ sendAt: Date }>(`
  WITH message AS (
    INSERT INTO outbound_messages
      (account_id, id, key, message_id, sender, size, eight_bit, utf8_header, counted, copy, undo, send_at, held,
        handling, dsn, team_id, trace)
    VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, coalesce($12::timestamptz, now()), $12 IS NOT NULL, $16,
      $17, $18, $19)
    RETURNING send_at),
  recipients AS (
    INSERT INTO outbound_recipients (account_id, id, position, address, destination, state)
    SELECT $1, $2, position, address, destination, 'queued'
    FROM unnest($13::text[], $14::text[]) WITH ORDINALITY AS given (address, destination, position)),
  deliveries AS (
    INSERT INTO outbound_deliveries (account_id, id, destination, claim, due_at)
    SELECT DISTINCT $1, $2, destination, claim, CASE WHEN claim IS NULL THEN send_at ELSE clock.now + ${LEASE} END
    FROM message, (SELECT clock_timestamp() AS now) AS clock, unnest($14::text[]) AS destination,
      LATERAL (SELECT CASE WHEN destination = '' THEN $15::uuid END AS claim) AS claimed)
  SELECT send_at AS "sendAt" FROM message`);

/** Writes a message, its recipients and a delivery for each destination. */
export async function insertMessage(
  { trace }: Pick<OutboundContext, "trace">,
  transaction: Transaction,
  message: NewMessage,
): Promise<{ id: QueueId; sendAt: Date }> {
  const { account, sender, recipients, sealed, hold, key, copy, counted = 0, localClaim, handling } = message;
  const [next] = await transaction.query(NEXT_ID);
  if (!next) throw new Error("The sequence gave no id");
  const { id } = next;
  const { size, eightBit } = await writeContent(transaction, { account, id }, sealed.bytes());
  const utf8Header = !isAscii(sealed.header) && isUtf8(sealed.header);
  const [row] = await transaction.query(INSERT, [
    ...[account, id, key, sealed.messageId, sender, size, eightBit, utf8Header, counted, copy],
    hold && JSON.stringify(hold.undo),
    hold?.until,
    textArray(recipients.map(({ address }) => address)),
    textArray(recipients.map(({ destination }) => destination)),
    localClaim,
    handling && JSON.stringify(handling),
    message.dsn && JSON.stringify(message.dsn),
    message.team,
    traceQueueing(trace, transaction, message, { id, size }),
  ]);
  if (!row) throw new Error("The message was not inserted");
  return { id, sendAt: row.sendAt };
}
