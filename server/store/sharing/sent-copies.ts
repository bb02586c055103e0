/**
 * When a desktop client sends as a team, the server files a copy in the team's Sent, because most clients would file
 * theirs in the member's own account. Some clients put a second copy into the team's Sent, before or after sending.
 * The server's copy is marked with a keyword, and gives way to the client's, which has the Bcc and is what the client
 * expects to find under the UID that it was told.
 */
import { integerArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { KEYS, readEmails } from "../content/read-emails.ts";
import { expunge } from "../entries/expunge.ts";
import { entriesOfThreads } from "../entries/read.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import type { Entry } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";

export const SERVER_COPY_KEYWORD = "$ServerCopy";

const TOPICS = statement<{ id: number; topic: string }>(
  "SELECT id, topic_key::text AS topic FROM emails WHERE account_id = $1 AND id = ANY($2::bigint[])",
);

const isServerCopy = ({ keywords }: Pick<Entry, "keywords">): boolean =>
  keywords.some((keyword) => keyword.toLowerCase() === SERVER_COPY_KEYWORD.toLowerCase());

/** Expunges the server's copies in Sent that duplicate another entry there. Call it after a guest has added entries. */
export async function dropDoubledSentCopies(
  accountTransaction: AccountTransaction,
  sent: MailboxRecord,
  added: readonly Entry[],
): Promise<void> {
  if (!accountTransaction.isGuest || sent.role !== "sent" || !isServerCopy(sent)) return;
  if (!["r", "t", "e"].every((right) => accountTransaction.rightsTo(sent).includes(right))) return;
  const { transaction, account } = accountTransaction;
  const threads = await entriesOfThreads(transaction, account, [...new Set(added.map((entry) => entry.threadId))]);
  const entries = threads.filter((entry) => entry.mailboxId === sent.id);
  if (entries.length < 2 || !entries.some(isServerCopy)) return;

  const ids = entries.map((entry) => entry.emailId);
  const keys = await readEmails(transaction, account, ids, KEYS);
  const topics = new Map(
    (await transaction.query(TOPICS, [account, integerArray(ids)])).map((row) => [row.id, row.topic]),
  );
  // The subject and the date count too, since some scripts give every message the same Message-ID.
  const identityOf = ({ emailId, sentAt }: Entry): string | null => {
    const messageId = keys.get(emailId)?.messageId;
    return messageId ? `${messageId} ${sentAt} ${topics.get(emailId)}` : null;
  };
  const kept = new Set(entries.filter((entry) => !isServerCopy(entry)).map(identityOf));
  const doubled: Entry[] = [];
  for (const entry of entries.filter(isServerCopy).sort((a, b) => a.uid - b.uid)) {
    const identity = identityOf(entry);
    if (identity !== null && kept.has(identity)) doubled.push(entry);
    kept.add(identity);
  }
  if (doubled.length > 0)
    await expunge(
      accountTransaction,
      sent.id,
      doubled.map((entry) => entry.uid),
      { recoverable: false },
    );
}
