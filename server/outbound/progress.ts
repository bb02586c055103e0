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
  sentBy: Progress["sentBy"] | null;
  recipients: RecipientState[];
}>(`
  SELECT message_id AS "messageId", id, send_at AS "sendAt", held, ${RECIPIENT_STATES} AS recipients,
    (SELECT json_build_object('id', a.id, 'address', a.address, 'isColleague', a.id <> $1)
      FROM accounts a WHERE a.id = message.account_id AND message.team_id IS NOT NULL) AS "sentBy"
  FROM (
    SELECT DISTINCT ON (message_id) * FROM (
      SELECT * FROM outbound_messages WHERE account_id = $1 AND message_id = ANY($2::text[])
      UNION ALL
      SELECT sent.* FROM team_members member JOIN outbound_messages sent USING (team_id)
      WHERE member.account_id = $1 AND sent.message_id = ANY($2::text[])) AS reachable
    ORDER BY message_id, id DESC) AS message`);

export async function progress(
  { database }: OutboundContext,
  account: AccountId,
  messageIds: readonly string[],
): Promise<Map<string, Progress>> {
  const rows = await database.query(PROGRESS, [
    account,
    textArray(messageIds.filter((id) => id !== "" && !id.includes("\0"))),
  ]);
  return new Map(
    rows.map(({ messageId, sendAt, sentBy, ...rest }) => [
      messageId,
      { ...rest, sendAt: sendAt.getTime(), ...(sentBy && { sentBy }) },
    ]),
  );
}

/**
 * See `Outbound.watch`. Every change to a message's state is a write of its sender's account, so watching that is
 * enough.
 */
export function watchProgress(
  context: OutboundContext,
  account: AccountId,
  messageIds: readonly string[],
  listener: (progress: Map<string, Progress>) => void,
): () => void {
  let lastReported: string | undefined;
  let isWatching = true;
  const watched = new Map<AccountId, () => void>();
  const watch = (sender: AccountId): void => {
    if (watched.has(sender)) return;
    watched.set(sender, context.store.account(sender).watch(wake));
    wake();
  };
  const read = async (): Promise<void> => {
    const current = await progress(context, account, messageIds);
    const text = JSON.stringify([...current]);
    if (!isWatching || text === lastReported) return;
    lastReported = text;
    for (const { sentBy } of current.values()) if (sentBy) watch(sentBy.id);
    listener(current);
  };
  const refresh = batchLoader(read, { exclusive: true });
  const wake = (): void => {
    refresh().catch((err: unknown) => context.log.warn({ err }, "Could not read how sent mail is getting on"));
  };
  watch(account);
  return () => {
    isWatching = false;
    for (const unwatch of watched.values()) unwatch();
  };
}
