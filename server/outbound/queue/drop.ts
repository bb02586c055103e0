import { textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { tracingDeliveries } from "../../../db/trace.ts";
import type { Automatic, MessageKey, TransactionStep } from "../../delivery/api.ts";
import { ownersOf, stageRescue } from "../../delivery/forwards.ts";
import type { Handling } from "../../delivery/handling.ts";
import { counted } from "../../format/counts.ts";
import type { AccountId } from "../../store/types.ts";
import type { QueueTrace } from "../../trace/api.ts";
import { stage } from "../automatic.ts";
import { type OutboundContext, writeAndNotify } from "../context.ts";
import { DROPPED } from "../holds/spam-signs.ts";
import { sequelOf } from "../tracing.ts";
import { eraseMessage, lockMessage } from "./claim.ts";
import { queueNotice } from "./notice.ts";
import { saveResults, stageReport } from "./record.ts";
import { attemptResult, type WaitingRecipient } from "./types.ts";

/** A message with those of its destinations that are to be dropped. */
export interface Droppable extends MessageKey {
  destinations: string[];
  sender: string;
  size: number;
  sendAt: Date;
  handling: Handling | null;
  trace: QueueTrace | null;
}

/**
 * What else happens when a message is dropped.
 *
 * `bounce`: its sender gets a bounce, or the owner of a forward gets a notice and the message itself.
 *
 * `rescue`: nobody is told, but a forward that was the only copy is filed in its owner's INBOX.
 *
 * `discard`: nothing.
 */
export type Aftermath = "bounce" | "rescue" | "discard";

const WAITING = statement<WaitingRecipient>(`
  SELECT position, address, host_errors AS "hostErrors" FROM outbound_recipients
  WHERE (account_id, id) = ($1, $2) AND destination = ANY($3::text[]) AND state IN ('queued', 'deferred')
  ORDER BY position`);

const REMOVE = statement(
  tracingDeliveries(
    "dropped",
    "DELETE FROM outbound_deliveries WHERE (account_id, id) = ($1, $2) AND destination = ANY($3::text[]) RETURNING *",
  ),
);

const ADDRESS = statement<{ address: string }>("SELECT address FROM accounts WHERE id = $1");

/** Fails the recipients that wait at these destinations. False if the message has left the queue meanwhile. */
export async function dropMessage(
  context: OutboundContext,
  message: Droppable,
  aftermath: Aftermath,
): Promise<boolean> {
  const isOrphan = await context.database.transaction(async (transaction) => {
    const orphaned = (await lockMessage(transaction, message))?.orphaned;
    if (orphaned) eraseMessage(transaction, message);
    return orphaned;
  });
  if (isOrphan) return true;
  const key = [message.account, message.id, textArray(message.destinations)];
  const waiting = await context.database.query(WAITING, key);
  const results = waiting.map((recipient) => ({ ...recipient, ...attemptResult("5.0.0", DROPPED) }));
  const steps = aftermath === "rescue" ? await stageRescues(context, message, waiting) : [];
  if (aftermath === "bounce") steps.push(await stageReport(context, message, results));
  return writeAndNotify(context, message.account, async (transaction) => {
    await lockMessage(transaction, message);
    if ((await transaction.query(REMOVE, key)).length === 0) return false;
    for (const step of steps) await step(transaction);
    saveResults(transaction, message, results);
    return true;
  });
}

async function stageRescues(
  context: OutboundContext,
  message: Droppable,
  dropped: readonly WaitingRecipient[],
): Promise<TransactionStep[]> {
  const { handling } = message;
  if (handling?.kind !== "forward") return [];
  const parts = {
    ...context,
    stage: (automatic: Automatic) => stage(context, { ...automatic, trace: sequelOf(message.trace, "copy") }),
  };
  const targets = handling.targets.filter((target) => dropped.some(({ address }) => address === target.address));
  const steps: TransactionStep[] = [];
  for (const owned of await ownersOf(context.accounts, targets)) {
    steps.push(...(await stageRescue(parts, { ...message, handling }, owned)));
  }
  return steps;
}

/** Sends the account one notice rather than a bounce per message. Genuine mail may have been dropped among the spam. */
export async function tellOfDropped(context: OutboundContext, account: AccountId, count: number): Promise<void> {
  await context.database.transaction(async (transaction) => {
    const [owner] = await transaction.query(ADDRESS, [account]);
    if (!owner) return;
    const messages = counted(count, "message");
    await queueNotice(context, transaction, {
      to: { id: account, address: owner.address },
      subject: `${messages} from your account ${count === 1 ? "was" : "were"} not sent`,
      paragraphs: [
        `An administrator has removed ${messages} of your account from the queue of outgoing mail. The recipients who were still waiting will get nothing.`,
        "If you sent mail yourself lately, open it in the webmail's Sent mailbox, which shows for each recipient whether it was delivered.",
      ],
    });
  });
}
