import type { AccountStore } from "../../store/api.ts";
import type { EmailKeys, Entry, Uid } from "../../store/types.ts";

/** What is kept in memory for each message during THREAD. */
export interface ThreadedMessage {
  uid: Uid;
  sentAt: number;
  receivedAt: number;
  subject: string;
  isReplyOrForward: boolean;
}

/** The messages to thread, a slice at a time, in mailbox order. */
export type ThreadedMessages = AsyncIterable<
  { message: ThreadedMessage; ids: Pick<EmailKeys, "messageId" | "references"> }[]
>;

/** Reads what threading needs for each entry. One whose email has been garbage-collected is left out. */
export async function* readMessages(account: AccountStore, slices: AsyncIterable<Entry[]>): ThreadedMessages {
  for await (const entries of slices) {
    const found = await account.keys(entries.map(({ emailId }) => emailId));
    yield entries
      .filter(({ emailId }) => found.has(emailId))
      .map(({ uid, emailId, sentAt, receivedAt }) => {
        const ids = found.get(emailId) as EmailKeys;
        return {
          message: { uid, sentAt, receivedAt, subject: ids.subject, isReplyOrForward: ids.isReplyOrForward },
          ids,
        };
      });
  }
}
