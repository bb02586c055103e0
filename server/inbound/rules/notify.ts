import { domainOf, localPartOf } from "../../address/domains.ts";
import { asciiDomain } from "../../address/remote.ts";
import { isPosternError } from "../../base/errors.ts";
import type { TransactionStep } from "../../delivery/api.ts";
import { decodeHeader, valuesWithinLimit } from "../../mime/header/fields.ts";
import type { Header } from "../../mime/header/message-header.ts";
import { oneLine } from "../../mime/text/unicode.ts";
import type { Address } from "../../mime/types.ts";
import type { Notification } from "../../sieve/actions.ts";
import { quoted } from "../../sieve/strings.ts";
import type { InboundContext } from "../context.ts";
import { authorOf, fieldText, isAutoSubmitted, subjectOf } from "./automatic.ts";
import type { ScriptDelivery } from "./runner.ts";
import { maySend } from "./throttle.ts";

const PRIORITIES = { high: "1 (Highest)", normal: "3 (Normal)", low: "5 (Lowest)" };

/**
 * Prepares a script's mail notifications (RFC 5436). They are marked Auto-Submitted, and such mail triggers none, so
 * they cannot loop.
 */
export async function stageNotifications(
  context: InboundContext,
  delivery: ScriptDelivery,
  notifications: readonly Notification[],
): Promise<TransactionStep[]> {
  const { account, message } = delivery;
  const header = await message.header();
  if (isAutoSubmitted(header)) return [];
  const steps: TransactionStep[] = [];
  for (const notification of notifications) {
    const from = await authorOf(context, delivery, notification.from);
    const recipients = [...notification.to, ...notification.cc].map(({ address }) => address);
    // §2.7: a notification about a bounce must not bounce in turn.
    const sender = message.sender === "" ? "" : from.address;
    const content = await compose(notification, from, header);
    try {
      const trace = { story: delivery.message.trace.story, purpose: "notification" } as const;
      const queue = await context.stage({ kind: "reply", account, sender, recipients, content, trace });
      steps.push(async (transaction) => {
        if (await maySend(transaction, account.id, recipients.length)) await queue(transaction);
        else context.log.info({ account: account.id }, "A Sieve notification is dropped, since too many were sent");
      });
    } catch (error) {
      // RFC 5435 §3.8: a notification that cannot be sent is ignored.
      if (!isPosternError(error, "invalid") && !isPosternError(error, "too-big")) throw error;
    }
  }
  return steps;
}

async function compose(notification: Notification, from: Address, original: Header): Promise<Buffer> {
  const { to, cc, subject, body, fields, importance } = notification;
  const { default: Node } = await import("nodemailer/lib/mime-node");
  const message = new Node("text/plain; charset=utf-8", { newline: "\r\n" });
  for (const [name, value] of fields) message.addHeader(name, fieldText(value));
  const owner = `${localPartOf(from.address)}@${asciiDomain(domainOf(from.address))}`;
  message.setHeader("From", [from]).setHeader("To", to).setHeader("Cc", cc);
  message.setHeader({
    Subject: subject === null ? oneLine(subjectOf(original)) : fieldText(subject),
    // Unless it is marked as prepared, the library turns a value with quotes into encoded words.
    "Auto-Submitted": { prepared: true, value: `auto-notified; owner-email=${quoted(owner)}` },
    "X-Auto-Response-Suppress": "All",
    Precedence: "bulk",
    Importance: importance,
    "X-Priority": PRIORITIES[importance],
  });
  return message.setContent(body || describe(original)).build();
}

/** The default text of a notification, which names the message's author and subject (RFC 5435 §3.6). */
function describe(original: Header): string {
  const author = oneLine(decodeHeader(valuesWithinLimit(original.values("from"))[0] ?? "")).slice(0, 500);
  return `A message has arrived.\r\n\r\nFrom: ${author}\r\nSubject: ${oneLine(subjectOf(original))}\r\n`;
}
