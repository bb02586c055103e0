import { counted } from "./counts.ts";

/** "12 messages and 2 mailboxes". A part that is zero is left out, unless both are. */
export function describeMail(messages: number, mailboxes: number): string {
  const folders = mailboxes === 1 ? "1 mailbox" : `${mailboxes.toLocaleString("en")} mailboxes`;
  if (mailboxes === 0) return counted(messages, "message");
  return messages === 0 ? folders : `${counted(messages, "message")} and ${folders}`;
}

/** The same for a recovery, made or to be made. The mailboxes that count are those that had been deleted. */
export function describeRecovery(mail: { total: number; mailboxes: readonly { wasDeleted: boolean }[] }): string {
  return describeMail(mail.total, mail.mailboxes.filter(({ wasDeleted }) => wasDeleted).length);
}

/** The same for erasing what was found. A search for a sender or a text erases messages only. */
export function describeErasing(
  found: Parameters<typeof describeRecovery>[0],
  filter: { from?: string; text?: string },
): string {
  return filter.from || filter.text ? describeMail(found.total, 0) : describeRecovery(found);
}
