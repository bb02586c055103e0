import type { Account } from "../../accounts/api.ts";
import { domainOf } from "../../address/domains.ts";
import { isPosternError } from "../../base/errors.ts";
import type { TransactionStep } from "../../delivery/api.ts";
import type { InboundContext } from "../context.ts";
import type { InboundMessage } from "../message.ts";
import { isPersonal, messageIdOf, startAnswer, subjectOf } from "./automatic.ts";

/** With its status codes, a reason of this length fits the 512 octets of a reply (RFC 5321 §4.5.3.1.5). */
const MAX_REFUSAL = 400;
const MAX_RETURNED_HEADER = 64 * 1024;

/** The reason as SMTP can carry it: one line of ASCII, where letters lose their accents. */
export function refusalText(reason: string): string {
  const plain = reason.slice(0, MAX_REFUSAL).normalize("NFKD").replace(/\p{M}/gu, "");
  const line = plain
    .replace(/[\s\p{Cc}]+/gu, " ")
    .replace(/[^ -~]/gu, "?")
    .trim()
    .slice(0, MAX_REFUSAL);
  return /[a-z\d]/i.test(line) ? line : "The recipient has rejected the message";
}

/**
 * Prepares a rejection notice (RFC 5429 §2.2.1). An outside sender gets it only if SPF passed, to avoid backscatter.
 */
export async function stageRejection(
  { stage, hostname }: InboundContext,
  message: InboundMessage,
  { account, recipient, reason }: { account: Account; recipient: string; reason: string },
): Promise<TransactionStep[]> {
  const { sender, checks } = message;
  const header = await message.header();
  if ((checks && checks.spf.result !== "pass") || !isPersonal(message, header)) return [];

  const from = {
    name: "Mail Delivery System",
    address: `MAILER-DAEMON@${domainOf(recipient) || domainOf(account.address)}`,
  };
  const heading = { from, to: sender, subject: `Rejected: ${subjectOf(header)}` };
  const notice = await startAnswer("multipart/report; report-type=disposition-notification", header, heading);
  const id = messageIdOf(header);
  const report = [
    `Reporting-UA: ${hostname}; Postern`,
    `Final-Recipient: rfc822; ${recipient}`,
    ...(id ? [`Original-Message-ID: ${id}`] : []),
    "Disposition: automatic-action/MDN-sent-automatically; deleted",
  ];
  notice
    .createChild("text/plain; charset=utf-8")
    .setContent(`Your message to ${recipient} was rejected:\r\n\r\n${reason}`);
  notice.createChild("message/disposition-notification").setContent(`${report.join("\r\n")}\r\n`);
  notice.createChild("text/rfc822-headers").setContent(header.keeping(({ end }) => end <= MAX_RETURNED_HEADER));
  try {
    const content = await notice.build();
    const trace = { story: message.trace.story, purpose: "rejection" } as const;
    return [await stage({ kind: "notice", account, sender: "", recipients: [sender], content, trace })];
  } catch (error) {
    if (isPosternError(error, "invalid")) return [];
    throw error;
  }
}
