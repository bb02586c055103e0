import { statement } from "../../../db/statement.ts";
import { DAY } from "../../async/time.ts";
import type { TransactionStep } from "../../delivery/api.ts";
import { queuedContent } from "../../delivery/queued-content.ts";
import { stage } from "../automatic.ts";
import type { OutboundContext } from "../context.ts";
import { writeReport } from "../dsn/report.ts";
import { sequelOf } from "../tracing.ts";
import { attemptResult, type ClaimedDelivery } from "./types.ts";

// Limits on the copies that wait in the queue for a full account, so that an abandoned account cannot fill the disk.
// They never apply to a notice, or to the only copy of a failed forward.

const MAX_WAIT = 30 * DAY;
const MAX_WAITING_BYTES = 1024 * 1024 * 1024;
const MAX_WAITING_COPIES = 10_000;

const AHEAD = statement<{ copies: number; bytes: number }>(`
  SELECT count(*)::int AS copies, coalesce(sum(size), 0)::float8 AS bytes
  FROM outbound_deliveries JOIN outbound_messages USING (account_id, id)
  WHERE account_id = $1 AND id < $2 AND handling ->> 'kind' = 'copy'`);

/**
 * Whether to give up on a copy that has just been deferred: it is too old, or it is new and too many are waiting
 * already.
 */
export async function givesUpCopy({ database }: OutboundContext, copy: ClaimedDelivery): Promise<boolean> {
  if (copy.handling?.kind !== "copy" || !copy.handling.rules) return false;
  if (copy.now.getTime() - copy.sendAt.getTime() >= MAX_WAIT) return true;
  const [ahead] = copy.attempts === 0 ? await database.query(AHEAD, [copy.account, copy.id]) : [];
  return ahead !== undefined && (ahead.copies >= MAX_WAITING_COPIES || ahead.bytes >= MAX_WAITING_BYTES);
}

/**
 * Prepares the bounce for a copy that is given up, unless its sender looks forged. It names the address that was
 * written to, and not the member.
 */
export async function stageCopyNotice(context: OutboundContext, copy: ClaimedDelivery): Promise<TransactionStep> {
  const { handling, sender, sendAt, now } = copy;
  const checks = handling?.kind === "copy" ? handling.rules?.checks : null;
  const isForged = checks?.quarantined || checks?.spf.result === "fail" || checks?.spf.result === "softfail";
  if (handling?.kind !== "copy" || sender === "" || isForged) return async () => {};
  const full = attemptResult("5.2.2", "That mailbox is full. Any others at this address have the message.");
  const content = await writeReport(context.settings, {
    sender,
    sendAt,
    retryUntil: now,
    intro: "Your message could not be delivered to a mailbox at:",
    results: [{ position: 1, address: handling.recipient, ...full }],
    original: queuedContent(context.database, copy, copy.size),
  });
  return stage(context, {
    account: null,
    kind: "notice",
    sender: "",
    recipients: [sender],
    content,
    trace: sequelOf(copy.trace, "bounce"),
  });
}
