import { statement } from "../../db/statement.ts";
import { isPosternError } from "../errors.ts";
import type { Delivery, Outcome } from "../inbound/inbound.ts";
import type { Content } from "../mime/types.ts";
import { remoteAddress } from "./address.ts";
import type { Context } from "./context.ts";
import { type Claimed, type Result, type Verdict, verdict, type Waiting } from "./queue/types.ts";

const NOTE_FILED = statement(`
  UPDATE outbound_messages SET filed = filed || $3::int
  WHERE (account_id, id) = ($1, $2) AND $3 <> ALL(filed) RETURNING id`);

class AlreadyFiled extends Error {}

/**
 * Files the message for those recipients that are local by now, and returns the others. The queue notes each account in
 * the very transaction that files its copy, so no crash or second attempt can double one.
 */
export async function deliverLocally(
  context: Context,
  claimed: Claimed,
  content: Content,
): Promise<{ results: Result[]; remote: Waiting[] }> {
  const results: Result[] = [];
  const remote: Waiting[] = [];
  const local: { recipient: Waiting; targets: Delivery["recipients"] }[] = [];
  for (const recipient of claimed.recipients) {
    try {
      local.push({ recipient, targets: await context.accounts.resolve(recipient.address) });
    } catch (error) {
      if (!isPosternError(error) || error.code === "unavailable") throw error;
      if (error.code === "not-found")
        results.push({ ...recipient, ...verdict("5.1.1", "There is no such user here.") });
      else if (remoteAddress(recipient.address)) remote.push(recipient);
      else results.push({ ...recipient, ...verdict("5.1.3", "That is not an email address.") });
    }
  }
  if (local.length === 0) return { results, remote };

  const outcomes = await context.inbound.deliver({
    sender: claimed.sender,
    recipients: local.flatMap(({ targets }) => targets),
    content,
    async alongside(transaction, account): Promise<void> {
      const noted = await transaction.query(NOTE_FILED, [claimed.account, claimed.id, account]);
      if (noted.length === 0) throw new AlreadyFiled();
    },
  });
  for (const { recipient, targets } of local) {
    results.push({ ...recipient, ...judge(context, outcomes.splice(0, targets.length)) });
  }
  return { results, remote };
}

function judge({ log }: Context, outcomes: readonly Outcome[]): Verdict {
  for (const outcome of outcomes) {
    if (outcome.kind === "refused") return verdict(outcome.status, outcome.reason);
    if (outcome.kind !== "failed" || outcome.error instanceof AlreadyFiled) continue;
    const { error } = outcome;
    if (isPosternError(error, "unavailable")) throw error;
    if (isPosternError(error)) return verdict(error.code === "over-quota" ? "4.2.2" : "4.2.0", error.message);
    log.error({ err: error }, "Could not file a message for a local recipient");
    return verdict("4.3.0", "The message could not be filed.");
  }
  return verdict("2.0.0", "Delivered on this server.");
}
