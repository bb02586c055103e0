import type { Transaction } from "../../../db/driver/transaction.ts";
import { statement } from "../../../db/statement.ts";
import { SERVER } from "../../accounts/audit/actor.ts";
import { recordAudit } from "../../accounts/audit/record.ts";
import type { MessageKey } from "../../delivery/api.ts";
import type { AccountId } from "../../store/types.ts";
import type { OutboundContext } from "../context.ts";
import { queueNotice } from "../queue/notice.ts";
import { applyAccountHold, beginAccountHold } from "./account-hold.ts";

const STATE = statement<{ address: string; isOnHold: boolean; reviewedThrough: number }>(`
  SELECT address, since IS NOT NULL AS "isOnHold", coalesce(reviewed_through, 0) AS "reviewedThrough"
  FROM accounts LEFT JOIN sending_holds ON account_id = id WHERE id = $1`);

const ADMINISTRATORS = statement<{ id: AccountId; address: string }>(
  "SELECT id, address FROM accounts WHERE administrator AND NOT disabled ORDER BY id",
);

/**
 * Puts the account on hold if its sending looks like spam, counting the message that this transaction has just queued
 * or recorded as refused. So the message that crosses a threshold is the first to be held.
 */
export async function holdIfSpamming(
  context: OutboundContext,
  transaction: Transaction,
  { account, id, sendAt }: MessageKey & { sendAt: Date },
): Promise<void> {
  if (context.settings.sandbox) return;
  const [state] = await transaction.query(STATE, [account]);
  if (!state) return;
  const { address, isOnHold, reviewedThrough } = state;
  if (isOnHold) return applyAccountHold(transaction, account, id);
  const reason = await context.spamSigns?.find(transaction, { account, reviewedThrough, at: sendAt });
  if (!reason || !(await beginAccountHold(transaction, account, reason))) return;

  await recordAudit(transaction, { action: "sending.hold", target: address, actor: SERVER, details: { reason } });
  const administrators = await transaction.query(ADMINISTRATORS);
  for (const to of administrators) {
    const notice = forAdministrator(context, address, reason);
    // Skip the suspect account's own rules, which may be an intruder's. Other administrators' forwards must still work.
    await queueNotice(context, transaction, { to, ...notice, appliesRules: to.id !== account });
  }
  if (administrators.some((administrator) => administrator.id === account)) return;
  await queueNotice(context, transaction, { to: { id: account, address }, ...forOwner(reason) });
}

function forOwner(reason: string): { subject: string; paragraphs: string[] } {
  return {
    subject: "Your outgoing mail is on hold",
    paragraphs: [
      `This server has noticed unusual sending from your account. ${reason}`,
      "Until an administrator has looked at it, the mail that you send or forward to other servers is kept here. Nothing is lost, and you need not send anything again. Mail to you, and mail within this server, still arrives.",
      "The administrators have been told. If you did not send that mail, somebody else may know your password, so let them know at once.",
    ],
  };
}

function forAdministrator(
  { settings }: OutboundContext,
  address: string,
  reason: string,
): { subject: string; paragraphs: string[] } {
  const page = `${settings.publicUrl ?? ""}/admin/queue?account=${encodeURIComponent(address)}`;
  return {
    subject: `Outgoing mail of ${address} is on hold`,
    paragraphs: [
      `The sending of ${address} looks like spam. ${reason}`,
      "Its mail to other servers is kept in the queue until you release it or drop it. It does not expire.",
      `Look at it under Administration, Queue: ${page}`,
      "If the mail is genuine, release it there. If the password was stolen, shut the thief out on the user's page, and then drop the mail. The commands are postern queue and postern user secure.",
    ],
  };
}
