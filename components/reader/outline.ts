import type { ConversationMessage } from "../../server/mail/types.ts";

type Linked = Pick<ConversationMessage, "emailId" | "parentId">;

export interface TreeEntry<Item> {
  message: Item;
  depth: number;
}

/** Orders messages as a tree: each reply follows its parent, and replies to the same message are oldest first. */
export function asTree<Item extends Linked>(messages: readonly Item[]): TreeEntry<Item>[] {
  const present = new Set<number | null>(messages.map(({ emailId }) => emailId));
  const replies = new Map<number | null, Item[]>();
  for (const message of messages) {
    const parent = present.has(message.parentId) ? message.parentId : null;
    replies.set(parent, [...(replies.get(parent) ?? []), message]);
  }
  const below = (parent: number | null, depth: number): TreeEntry<Item>[] =>
    (replies.get(parent) ?? []).map((message) => ({ message, depth })).reverse();
  const placed: TreeEntry<Item>[] = [];
  const waiting = below(null, 0);
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    placed.push(next);
    waiting.push(...below(next.message.emailId, next.depth + 1));
  }
  return placed;
}

/** Hiding fewer messages would save less room than the "more messages" line takes. */
const MIN_HIDDEN = 3;

/**
 * Returns the ids of the messages to hide behind a "more messages" line. They are the folded messages from the second
 * on, up to but not including the one just before the next expanded message.
 */
export function collapsibleRun(messages: readonly Linked[], expanded: ReadonlySet<number>): Set<number> {
  const firstOpen = messages.findIndex(({ emailId }, index) => index > 0 && expanded.has(emailId));
  const run = messages.slice(1, Math.max(0, firstOpen - 1));
  return new Set(run.length < MIN_HIDDEN ? [] : run.map(({ emailId }) => emailId));
}
