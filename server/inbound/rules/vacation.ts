import { createHash } from "node:crypto";
import { statement } from "../../../db/statement.ts";
import { untaggedKey } from "../../address/canonical.ts";
import { SECONDS_PER_DAY } from "../../async/time.ts";
import { isPosternError } from "../../base/errors.ts";
import type { TransactionStep } from "../../delivery/api.ts";
import type { Header } from "../../mime/header/message-header.ts";
import type { Address } from "../../mime/types.ts";
import type { Vacation } from "../../sieve/actions.ts";
import type { InboundContext } from "../context.ts";
import { addressWrittenTo, authorOf, fieldText, isPersonal, startAnswer, subjectOf } from "./automatic.ts";
import { setMimeReason } from "./mime-reason.ts";
import type { ScriptDelivery } from "./runner.ts";
import { maySend } from "./throttle.ts";

/** An account that has answered this many senders within their reply periods answers no new ones. */
const MAX_REMEMBERED = 10_000;
const RECIPIENT_FIELDS = ["to", "cc", "bcc", "resent-to", "resent-cc", "resent-bcc"];

const IS_DUE = statement<{ due: boolean }>(`
  SELECT count(*) < ${MAX_REMEMBERED} AND count(*) FILTER (WHERE key = $2) = 0 AS due
  FROM vacation_replies WHERE account_id = $1 AND expires_at > now()`);
const FORGET = statement("DELETE FROM vacation_replies WHERE account_id = $1 AND expires_at <= now()");
const CLAIM = statement(`
  INSERT INTO vacation_replies (account_id, key, expires_at) VALUES ($1, $2, now() + make_interval(secs => $3))
  ON CONFLICT DO NOTHING RETURNING 1`);

/**
 * Prepares a vacation reply (RFC 5230). The sender is recorded in the filing transaction, so two nodes cannot both
 * answer.
 */
export async function stageVacation(
  context: InboundContext,
  delivery: ScriptDelivery,
  vacation: Vacation,
): Promise<TransactionStep[]> {
  const { account, message, recipient } = delivery;
  const { sender, checks } = message;
  const header = await message.header();
  const looksForged =
    checks?.dmarc.result === "fail" || checks?.spf.result === "fail" || checks?.spf.result === "softfail";
  if (looksForged || !isPersonal(message, header)) return [];

  const senders = await context.accounts.senders(account);
  const addresses = [...senders.map(({ address }) => address), recipient, ...vacation.addresses];
  const writtenTo = await addressWrittenTo(delivery);
  // If a catch-all leads to a "+" address, the address that was written to is not in the list yet.
  if (await context.accounts.maySendAs(account, writtenTo)) addresses.push(writtenTo);
  const own = new Set(addresses.map(untaggedKey));
  const isNamed = RECIPIENT_FIELDS.some((name) =>
    header.addresses(name).some((address) => own.has(untaggedKey(address))),
  );
  if (!isNamed || own.has(untaggedKey(sender))) return [];

  const key = createHash("sha256").update(`${sender.toLowerCase()}\n${vacation.handle}`).digest();
  if (!(await context.database.query(IS_DUE, [account.id, key]))[0]?.due) return [];

  const content = await compose(vacation, header, await authorOf(context, delivery, vacation.from), sender);
  try {
    const trace = { story: message.trace.story, purpose: "vacation" } as const;
    const queue = await context.stage({ kind: "reply", account, sender: "", recipients: [sender], content, trace });
    return [
      async (transaction) => {
        transaction.send(FORGET, [account.id]);
        if ((await transaction.query(CLAIM, [account.id, key, vacation.seconds])).length === 0) return;
        if (vacation.seconds >= SECONDS_PER_DAY || (await maySend(transaction, account.id, 1)))
          await queue(transaction);
      },
    ];
  } catch (error) {
    // A sender who cannot be written to must not keep the other rules from applying.
    if (isPosternError(error, "invalid")) return [];
    throw error;
  }
}

async function compose(vacation: Vacation, original: Header, from: Address, to: string): Promise<Buffer> {
  const subject =
    vacation.subject === null ? `Auto: ${subjectOf(original) || "Automated reply"}` : fieldText(vacation.subject);
  const answer = await startAnswer("text/plain; charset=utf-8", original, { from, to, subject });
  if (vacation.isMime) setMimeReason(answer, vacation.reason);
  else answer.setContent(vacation.reason);
  return answer.build();
}
