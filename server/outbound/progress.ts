import { textArray } from "../../db/driver/arrays.ts";
import { statement } from "../../db/statement.ts";
import { batchLoader } from "../async/batch-loader.ts";
import type { QueueId } from "../delivery/api.ts";
import type { AccountId } from "../store/types.ts";
import type { Progress, RecipientState } from "./api.ts";
import type { OutboundContext } from "./context.ts";

const millis = (column: string): string => `(extract(epoch FROM ${column}) * 1000)::bigint`;

/** The recipients of a row named `message`, as JSON. */
export const RECIPIENT_STATES = `(
  SELECT json_agg(json_build_object(
    'address', address, 'state', CASE WHEN state NOT IN ('queued', 'deferred') THEN state
      WHEN outbound_deliveries.hold IS NOT NULL THEN 'on-hold' WHEN message.held THEN 'held' ELSE state END,
    'detail', detail, 'host', host,
    'hostErrors', coalesce(host_errors, '[]'),
    'changedAt', ${millis("changed_at")},
    'nextAttemptAt', CASE WHEN state NOT IN ('queued', 'deferred') OR outbound_deliveries.hold IS NOT NULL THEN NULL
      WHEN claim IS NULL THEN ${millis("due_at")} ELSE ${millis("changed_at")} END) ORDER BY position)
  FROM outbound_recipients LEFT JOIN outbound_deliveries USING (account_id, id, destination)
  WHERE (account_id, id) = (message.account_id, message.id))`;

const PROGRESS = statement<{
  messageId: string;
  id: QueueId;
  sendAt: Date;
  held: boolean;
  recipients: RecipientState[];
}>(`
  SELECT message_id AS "messageId", id, send_at AS "sendAt", held, ${RECIPIENT_STATES} AS recipients
  FROM (
    SELECT DISTINCT ON (message_id) * FROM outbound_messages WHERE account_id = $1 AND message_id = ANY($2::text[])
    ORDER BY message_id, id DESC) AS message`);

export async function progress(
  { connection }: OutboundContext,
  account: AccountId,
  messageIds: readonly string[],
): Promise<Map<string, Progress>> {
  const rows = await connection.query(PROGRESS, [
    account,
    textArray(messageIds.filter((id) => id !== "" && !id.includes("\0"))),
  ]);
  return new Map(rows.map(({ messageId, sendAt, ...rest }) => [messageId, { ...rest, sendAt: sendAt.getTime() }]));
}

/** Every change to a message's state is a write of its account, so the store's wake-ups serve. */
export function watchProgress(
  context: OutboundContext,
  account: AccountId,
  messageIds: readonly string[],
  listener: (progress: Map<string, Progress>) => void,
): () => void {
  let told: string | undefined;
  let isWatching = true;
  const read = async (): Promise<void> => {
    const current = await progress(context, account, messageIds);
    const text = JSON.stringify([...current]);
    if (!isWatching || text === told) return;
    told = text;
    listener(current);
  };
  const look = batchLoader(read, { exclusive: true });
  const wake = (): void => {
    look().catch((err: unknown) => context.log.warn({ err }, "Could not read how sent mail is getting on"));
  };
  const unwatch = context.store.account(account).watch(wake);
  wake();
  return () => {
    isWatching = false;
    unwatch();
  };
}
