import { readAll } from "../../mime/content.ts";
import { parseMessageIds } from "../../mime/header/message-ids.ts";
import { visibleText } from "../../mime/html/visible-text.ts";
import { layOut } from "../../mime/structure/layout.ts";
import { decodeText } from "../../mime/text/decode.ts";
import type { Envelope } from "../../mime/types.ts";
import type { AccountStore } from "../../store/api.ts";
import { emailIdsOf } from "../../store/content/in-batches.ts";
import type { Entry } from "../../store/types.ts";

/**
 * Limits on the search for a parent: the size of its text, how far back in the thread it is, and its number of parts.
 */
const MAX_TEXT_BYTES = 256 * 1024;
const MAX_THREAD_MESSAGES = 500;
const MAX_PARTS = 8;

/**
 * Returns the text of the message that this one replies to. The reader compares a quotation with it, to find answers
 * that were typed inside the quotation.
 */
export async function earlierText(
  store: AccountStore,
  { threadId }: Entry,
  { inReplyTo }: Envelope,
): Promise<string | undefined> {
  const [messageId] = parseMessageIds(inReplyTo ?? "");
  if (messageId === undefined) return undefined;
  const keys = await store.keys(emailIdsOf(await store.threadEntries([threadId])).slice(-MAX_THREAD_MESSAGES));
  const id = [...keys.values()].findLast((key) => key.messageId === messageId)?.id;
  const parent = id === undefined ? undefined : (await store.emails([id])).get(id);
  if (parent === undefined) return undefined;
  const parts = layOut(parent.message.root).body.map(({ part }) => part);
  const size = parts.reduce((sum, part) => sum + part.end - part.bodyStart, 0);
  if (size > MAX_TEXT_BYTES || parts.length > MAX_PARTS) return undefined;
  const texts: string[] = [];
  for (const part of parts) {
    const text = decodeText(part, await readAll(store.content(parent).read(part.bodyStart, part.end)));
    texts.push(part.subtype === "html" ? visibleText(text) : text);
  }
  return texts.join("\n");
}
