import type { Transaction } from "../../../db/driver/transaction.ts";
import { statement } from "../../../db/statement.ts";
import { queuedContent } from "../../delivery/queued-content.ts";
import { stage } from "../automatic.ts";
import type { OutboundContext } from "../context.ts";
import { writeReport } from "../report.ts";
import { sequelOf } from "../tracing.ts";
import { type Claimed, verdict } from "./types.ts";

// A full member of an alias gets its copies from the queue. These limits keep an abandoned account from filling the disk.
// A notice, and the only copy of a forward that failed, are never given up.

const MAX_WAIT = 30 * 86_400_000;
const MAX_WAITING_BYTES = 1024 * 1024 * 1024;
const MAX_WAITING_COPIES = 10_000;

const AHEAD = statement<{ copies: number; bytes: number }>(`
  SELECT count(*)::int AS copies, coalesce(sum(size), 0)::float8 AS bytes
  FROM outbound_deliveries JOIN outbound_messages USING (account_id, id)
  WHERE account_id = $1 AND id < $2 AND handling ->> 'kind' = 'copy'`);

/** Whether a copy that has just been deferred is given up: it is too old, or is new and finds too many ahead of it. */
export async function givesUpCopy({ connection }: OutboundContext, copy: Claimed): Promise<boolean> {
  if (copy.handling?.kind !== "copy" || !copy.handling.rules) return false;
  if (copy.now.getTime() - copy.sendAt.getTime() >= MAX_WAIT) return true;
  const [ahead] = copy.attempts === 0 ? await connection.query(AHEAD, [copy.account, copy.id]) : [];
  return ahead !== undefined && (ahead.copies >= MAX_WAITING_COPIES || ahead.bytes >= MAX_WAITING_BYTES);
}

/** Tells the sender, unless that looks forged. The notice names the address that was written to, and not the member. */
export async function stageCopyNotice(
  context: OutboundContext,
  copy: Claimed,
): Promise<(transaction: Transaction) => Promise<unknown>> {
  const { handling, sender, sendAt, now } = copy;
  const checks = handling?.kind === "copy" ? handling.rules?.checks : null;
  const isForged = checks?.quarantined || checks?.spf.result === "fail" || checks?.spf.result === "softfail";
  if (handling?.kind !== "copy" || sender === "" || isForged) return async () => {};
  const full = verdict("5.2.2", "That mailbox is full. Any others at this address have the message.");
  const content = await writeReport(context.settings, {
    sender,
    sendAt,
    retryUntil: now,
    intro: "Your message could not be delivered to a mailbox at:",
    results: [{ position: 1, address: handling.recipient, ...full }],
    original: queuedContent(context.connection, copy, copy.size),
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
