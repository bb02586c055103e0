import type { Transaction } from "../../../db/driver/transaction.ts";
import { statement } from "../../../db/statement.ts";
import { MINUTE } from "../../async/time.ts";
import { isPosternError } from "../../base/errors.ts";
import type { Automatic, MessageKey, TransactionStep } from "../../delivery/api.ts";
import type { Handling } from "../../delivery/handling.ts";
import { queuedContent } from "../../delivery/queued-content.ts";
import type { QueueTrace } from "../../trace/api.ts";
import type { DsnRequest } from "../api.ts";
import { stage } from "../automatic.ts";
import { LOCAL } from "../checks.ts";
import { type OutboundContext, writeAndNotify } from "../context.ts";
import { stageOwnerNotices } from "../dsn/failed-forwards.ts";
import { writeReport } from "../dsn/report.ts";
import { wantsReport } from "../dsn/request.ts";
import { holdIfSpamming } from "../holds/spam-hold.ts";
import { attemptEvents, sequelOf } from "../tracing.ts";
import { lockMessage } from "./claim.ts";
import type { ClaimedDelivery, RecipientResult } from "./types.ts";
import { givesUpCopy, stageCopyNotice } from "./waiting-copies.ts";

/** The delay after each attempt. The last one repeats. The first ones are short, to get past greylisting. */
const BACKOFF = [2, 5, 10, 20, 40, 60, 120, 240].map((minutes) => minutes * MINUTE);
const WARN_AFTER = 4 * 60 * MINUTE;
/** How long a deferred message is retried before it bounces (RFC 5321 §4.5.4.1). */
const GIVE_UP_AFTER = 5 * 24 * 60 * MINUTE;

/** A copy for a full account is retried often at first, since its owner may free some space at any moment. */
const COPY_RETRY = { soonest: MINUTE / 4, latest: 30 * MINUTE };

const HANDLING = statement<{ handling: Handling | null; dsn: DsnRequest | null; trace: QueueTrace | null }>(
  "SELECT handling, dsn, trace FROM outbound_messages WHERE (account_id, id) = ($1, $2)",
);

const KEY = "(account_id, id, destination, claim) = ($1, $2, $3, $4)";
const FINISH = statement(`DELETE FROM outbound_deliveries WHERE ${KEY} RETURNING id`);
const POSTPONE = statement(`
  UPDATE outbound_deliveries SET claim = NULL, attempts = attempts + 1, warned = warned OR $5,
    due_at = now() + $6 * interval '1 millisecond'
  WHERE ${KEY} RETURNING id`);

const SAVE = statement(`
  UPDATE outbound_recipients AS recipient
  SET state = result.state, detail = result.detail, host = result.host, changed_at = now(),
    host_errors = coalesce(result."hostErrors", host_errors)
  FROM json_to_recordset($3) AS result (position int, state text, detail text, host text, "hostErrors" jsonb)
  WHERE (account_id, id) = ($1, $2) AND recipient.position = result.position
    AND (recipient.state IN ('queued', 'deferred') OR result.state = 'delivered')`);

const CLOSE = statement(`
  WITH finished AS (
    UPDATE outbound_messages SET finished_at = now(), held = false, undo = NULL, trace = NULL
    WHERE (account_id, id) = ($1, $2) AND NOT EXISTS (SELECT FROM outbound_deliveries WHERE (account_id, id) = ($1, $2))
    RETURNING handling @> '{"targets": [{"hasCopy": false}]}' AS is_only_copy)
  DELETE FROM outbound_chunks
  WHERE (account_id, id) = ($1, $2) AND EXISTS (SELECT FROM finished WHERE is_only_copy IS NOT TRUE)`);

const REPORTS = { delivered: "receipt", deferred: "delay-warning", failed: "bounce" } as const;

/**
 * Commits an attempt's results, its reports and the next attempt's time together, and returns the final results. If the
 * lease has been lost, only the successful deliveries are saved. So it is safe to call again.
 */
export async function record(
  context: OutboundContext,
  claimed: ClaimedDelivery,
  attempt: { results: readonly RecipientResult[]; interrupted: boolean },
): Promise<RecipientResult[]> {
  const { account, id, destination, claim, attempts, warned, now, waitingSince } = claimed;
  const age = now.getTime() - waitingSince.getTime();
  const isCopy = claimed.handling?.kind === "copy";
  const isDeferred = !attempt.interrupted && attempt.results.some(({ state }) => state === "deferred");
  const givesUp = isDeferred && (isCopy ? await givesUpCopy(context, claimed) : age >= GIVE_UP_AFTER);
  // RFC 3464 §2.3.4 keeps the last temporary status for a message that is given up.
  const results = attempt.results.map((result) =>
    result.state === "deferred" && givesUp ? { ...result, state: "failed" as const } : result,
  );
  const only = (state: RecipientResult["state"]): RecipientResult[] =>
    results.filter((result) => result.state === state);
  const isWaiting = only("deferred").length > 0;
  const warns = isWaiting && !warned && age >= WARN_AFTER && !attempt.interrupted;
  const backoff = isCopy
    ? Math.min(Math.max(age / 4, COPY_RETRY.soonest), COPY_RETRY.latest)
    : Math.min(BACKOFF[Math.min(attempts, BACKOFF.length - 1)] ?? 0, GIVE_UP_AFTER - age);
  const wait = attempt.interrupted ? 0 : Math.round(backoff);

  const reports = [
    await stageReport(context, claimed, claimed.dsn ? only("delivered") : []),
    isCopy && givesUp
      ? await unlessUnwritable(context, claimed, () => stageCopyNotice(context, claimed))
      : await stageReport(context, claimed, only("failed")),
    await stageReport(context, claimed, warns ? only("deferred") : []),
  ];
  const events = await attemptEvents(context, claimed, results, wait);
  await writeAndNotify(context, account, async (transaction) => {
    await lockMessage(transaction, claimed);
    const key = [account, id, destination, claim];
    const ours = await (isWaiting
      ? transaction.query(POSTPONE, [...key, warns, wait])
      : transaction.query(FINISH, key));
    for (const event of events)
      if (ours.length > 0 || event.outcome === "sent") context.trace.record(transaction, event);
    if (ours.length === 0) return saveResults(transaction, claimed, only("delivered"));
    for (const report of reports) await report(transaction);
    saveResults(transaction, claimed, results);
    if (destination !== LOCAL && only("failed").length > 0) await holdIfSpamming(context, transaction, claimed);
  });
  return results;
}

/** Saves results. Once no delivery is left, also deletes the content, unless it is the only copy of a forward. */
export function saveResults(
  transaction: Transaction,
  { account, id }: MessageKey,
  results: readonly RecipientResult[],
): void {
  transaction.send(SAVE, [account, id, JSON.stringify(results)]);
  transaction.send(CLOSE, [account, id]);
}

/**
 * Returns the step that queues a delivery report to the sender, or to the owners of a forward. The null sender gets
 * none (RFC 5321 §6.1), so reports never cause reports. For waiting copies, see `stageCopyNotice`.
 */
export async function stageReport(
  context: OutboundContext,
  message: MessageKey & Pick<ClaimedDelivery, "sender" | "size" | "sendAt"> & { waitingSince?: Date },
  candidates: readonly RecipientResult[],
): Promise<TransactionStep> {
  if (candidates.length === 0) return async () => {};
  return unlessUnwritable(context, message, async () => {
    const [{ handling = null, dsn = null, trace = null } = {}] = await context.database.query(HANDLING, [
      message.account,
      message.id,
    ]);
    const results = candidates.filter((result) => wantsReport(dsn, result));
    if (results.length === 0) return async () => {};
    const purpose = REPORTS[results[0]?.state ?? "failed"];
    const report = {
      ...message,
      results,
      dsn,
      retryUntil: new Date((message.waitingSince ?? message.sendAt).getTime() + GIVE_UP_AFTER),
      original: queuedContent(context.database, message, message.size),
    };
    if (handling?.kind === "forward") {
      const stageSequel = (automatic: Automatic): ReturnType<typeof stage> =>
        stage(context, { ...automatic, trace: sequelOf(trace, automatic.kind === "copy" ? "copy" : purpose) });
      const parts = { ...context, stage: stageSequel };
      const steps = await stageOwnerNotices(parts, { ...message, handling }, report);
      return async (transaction) => {
        for (const step of steps) await step(transaction);
      };
    }
    if (handling || message.sender === "") return async () => {};
    const content = await writeReport(context.settings, report);
    return stage(context, {
      account: null,
      kind: "notice",
      sender: "",
      recipients: [message.sender],
      content,
      trace: sequelOf(trace, purpose),
    });
  });
}

async function unlessUnwritable(
  context: OutboundContext,
  message: MessageKey,
  write: () => Promise<TransactionStep>,
): Promise<TransactionStep> {
  try {
    return await write();
  } catch (err) {
    if (isPosternError(err, "unavailable")) throw err;
    // Go on without the report. If the results were not saved, recipients would get the message again after every
    // lease.
    context.log.error({ err, id: message.id }, "Could not write a report to the sender");
    return async () => {};
  }
}
