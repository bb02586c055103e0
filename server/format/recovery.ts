import { counted } from "./counts.ts";

/** "12 messages and 2 mailboxes". A part that is zero is left out, unless both are. */
export function describeMail(messages: number, mailboxes: number): string {
  const folders = mailboxes === 1 ? "1 mailbox" : `${mailboxes.toLocaleString("en")} mailboxes`;
  if (mailboxes === 0) return counted(messages, "message");
  return messages === 0 ? folders : `${counted(messages, "message")} and ${folders}`;
}

/** Describes a recovery in the same form. Only the mailboxes that had been deleted are counted. */
export function describeRecovery(mail: { total: number; mailboxes: readonly { wasDeleted: boolean }[] }): string {
  return describeMail(mail.total, mail.mailboxes.filter(({ wasDeleted }) => wasDeleted).length);
}

/** Describes what erasing would remove. A filter by sender or text erases only messages, and no mailboxes. */
export function describeErasing(
  found: Parameters<typeof describeRecovery>[0],
  filter: { from?: string; text?: string },
): string {
  return filter.from || filter.text ? describeMail(found.total, 0) : describeRecovery(found);
}
