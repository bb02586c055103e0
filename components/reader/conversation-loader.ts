import type { Conversation } from "../../server/mail/types.ts";
import { createLoader } from "../mail/loader.ts";
import { moveCursorToOpenRow, publish } from "../mail/publish.ts";
import type { Result } from "../mail/result.ts";
import { readConversation } from "../mail/server.ts";
import { type ConversationLoader, listOf, type MailStore } from "../mail/state.ts";
import { ReadAhead } from "./read-ahead.ts";

/** Returns the messages to expand when a conversation opens: the unread ones, the one in the URL, and the last. */
export function initiallyExpanded({ messages }: Conversation, openId: number | null): Set<number> {
  const wanted = messages.filter((message) => message.unread || message.emailId === openId);
  return new Set([...wanted, ...messages.slice(-1)].map((message) => message.emailId));
}

function withArrivals(expanded: ReadonlySet<number>, before: Conversation, after: Conversation): Set<number> {
  const known = new Set(before.messages.map((message) => message.emailId));
  return new Set([...expanded, ...after.messages.map((message) => message.emailId).filter((id) => !known.has(id))]);
}

/**
 * Creates the loader for the open conversation. It calls `onOpened` when a conversation first shows, but not when it is
 * reloaded.
 */
export function createConversationLoader(store: MailStore, onOpened: () => void): ConversationLoader {
  const ahead = new ReadAhead(store);

  function read(signal: AbortSignal): Promise<Result<Conversation>> | Result<Conversation> | null {
    const state = store.getState();
    if (state.openId === null) return null;
    const isOpening = state.loaded.conversation === null;
    return (isOpening && ahead.take(state.openId)) || readConversation(listOf(state), state.openId, signal);
  }

  const loader = createLoader(read, (result) => {
    const { loaded, expanded, openId, pageIsLive } = store.getState();
    const before = loaded.conversation;
    if (!result.ok) {
      const conversation = result.code === "not-found" ? null : before;
      return publish(store, { loaded: { ...loaded, conversation }, conversationFailure: result, pageIsLive });
    }
    const conversation = result.value;
    publish(store, {
      loaded: { ...loaded, conversation },
      conversationFailure: null,
      expanded:
        before === null ? initiallyExpanded(conversation, openId) : withArrivals(expanded, before, conversation),
      pageIsLive,
    });
    if (before !== null) return;
    moveCursorToOpenRow(store);
    onOpened();
  });
  return { ...loader, prefetch: (emailId) => ahead.prefetch(emailId) };
}
