import type { AccountStore } from "../../store/api.ts";
import type { EmailKeys, Entry, Uid } from "../../store/types.ts";

/** All that is held of a message until its thread has been sent. */
export interface Message {
  uid: Uid;
  sentAt: number;
  receivedAt: number;
  subject: string;
  isReplyOrForward: boolean;
}

/** A slice at a time, in mailbox order. */
export type Messages = AsyncIterable<{ message: Message; ids: Pick<EmailKeys, "messageId" | "references"> }[]>;

/** An entry whose email has been collected is left out. */
export async function* readMessages(account: AccountStore, slices: AsyncIterable<Entry[]>): Messages {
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
