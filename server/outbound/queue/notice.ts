import { randomUUID } from "node:crypto";
import type { Transaction } from "../../../db/driver/transaction.ts";
import type { AccountId } from "../../store/types.ts";
import { newStory } from "../../trace/keys.ts";
import { LOCAL } from "../checks.ts";
import type { OutboundContext } from "../context.ts";
import { verbatim } from "../seal.ts";
import { insertMessage } from "./insert.ts";

export interface Notice {
  to: { id: AccountId; address: string };
  subject: string;
  paragraphs: readonly string[];
  /** Whether the account's forwarding and script apply. Without them the notice goes straight to INBOX. */
  appliesRules?: boolean;
}

/** Queues a short notice from the server to a local account. It waits if the account is full, and no hold stops it. */
export async function queueNotice(
  { settings, wake, trace }: OutboundContext,
  transaction: Transaction,
  { to, subject, paragraphs, appliesRules }: Notice,
): Promise<void> {
  const { default: MimeNode } = await import("nodemailer/lib/mime-node");
  const content = await new MimeNode("text/plain; charset=utf-8", { newline: "\r\n" })
    .setHeader("From", [{ name: "Mail Delivery System", address: `MAILER-DAEMON@${settings.domain}` }])
    .setHeader("To", [{ name: "", address: to.address }])
    .setHeader({
      Subject: subject,
      "Message-ID": `<${randomUUID()}@${settings.hostname}>`,
      "Auto-Submitted": "auto-generated",
    })
    .setContent(`${paragraphs.join("\r\n\r\n")}\r\n`)
    .build();
  await insertMessage({ trace }, transaction, {
    account: to.id,
    sender: "",
    recipients: [{ address: to.address, destination: LOCAL }],
    sealed: verbatim(content),
    trace: { story: newStory(), purpose: "notice" },
    handling: { kind: "copy", recipient: to.address, rules: appliesRules ? { checks: null } : undefined },
  });
  transaction.afterCommit(wake);
}
