/** The algorithms of RFC 5256 §3. Nothing here recurses, since a thread can be as deep as a mailbox is large. */
import { mapped, sorted, visit } from "../../async/slices.ts";
import type { ThreadedMessage, ThreadedMessages } from "./thread-messages.ts";

export interface ThreadNode {
  /** Null for a dummy, which stands for a missing common parent and occurs only at the top. */
  message: ThreadedMessage | null;
  children: ThreadNode[];
  /** The node's position in date order. A dummy has that of its first child. */
  rank: number;
}

/** A node during step 1 of REFERENCES, when only the links to parents are recorded. */
interface Container extends ThreadNode {
  parent: Container | null;
  childCount: number;
}

export const THREAD_ALGORITHMS: Readonly<Record<string, (messages: ThreadedMessages) => Promise<ThreadNode[]>>> = {
  ORDEREDSUBJECT: byOrderedSubject,
  REFERENCES: byReferences,
  REFS: byRefs,
};

async function byOrderedSubject(messages: ThreadedMessages): Promise<ThreadNode[]> {
  const roots = new Map<string, ThreadNode>();
  const nodes: ThreadNode[] = [];
  for await (const slice of messages) for (const { message } of slice) nodes.push({ message, children: [], rank: 0 });
  await visit(await ranked(nodes), (node) => {
    const root = roots.get(subjectOf(node));
    if (root) root.children.push(node);
    else roots.set(subjectOf(node), node);
  });
  return [...roots.values()];
}

async function byReferences(messages: ThreadedMessages): Promise<ThreadNode[]> {
  return mergeBySubject(await prune(await ranked(await link(messages))));
}

/** REFS of draft-ietf-morg-inthread: subjects play no part, and the thread that last received a message comes last. */
async function byRefs(messages: ThreadedMessages): Promise<ThreadNode[]> {
  const roots = await prune(await ranked(await link(messages)));
  const dated = await mapped(roots, (root) => ({ root, latest: latestArrival(root) }));
  return (await sorted(dated, (a, b) => a.latest - b.latest)).map(({ root }) => root);
}

/** Sorts nodes by sent date, and sets their ranks. They must all have messages, and be in mailbox order. */
async function ranked<Node extends ThreadNode>(nodes: readonly Node[]): Promise<Node[]> {
  const dates = await mapped(nodes, ({ message }) => (message as ThreadedMessage).sentAt);
  const order = await sorted(
    dates.map((_, position) => position),
    (a, b) => ((dates[a] as number) < (dates[b] as number) ? -1 : (dates[a] as number) > (dates[b] as number) ? 1 : 0),
  );
  let rank = 0;
  return mapped(order, (position) => {
    const node = nodes[position] as Node;
    node.rank = rank++;
    return node;
  });
}

function latestArrival(root: ThreadNode): number {
  let latest = Number.NEGATIVE_INFINITY;
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    latest = Math.max(latest, node.message?.receivedAt ?? latest);
    for (const child of node.children) pending.push(child);
  }
  return latest;
}

/** Step 1 of REFERENCES: links messages by their references. Returns the container of each message. */
async function link(messages: ThreadedMessages): Promise<Container[]> {
  const byId = new Map<string, Container>();
  const create = (): Container => ({ message: null, children: [], rank: 0, parent: null, childCount: 0 });
  const containerFor = (id: string): Container => {
    const known = byId.get(id);
    if (known) return known;
    const container = create();
    byId.set(id, container);
    return container;
  };
  const place = (message: ThreadedMessage, messageId: string | null, references: readonly string[]): Container => {
    const named = messageId === null ? null : containerFor(messageId);
    const own = named && !named.message ? named : create();
    own.message = message;
    let previous: Container | null = null;
    for (const reference of references) {
      const current = containerFor(reference);
      if (previous && !current.parent) adopt(previous, current);
      previous = current;
    }
    if (own.parent) own.parent.childCount--;
    own.parent = null;
    if (previous) adopt(previous, own);
    return own;
  };
  const containers: Container[] = [];
  for await (const slice of messages) {
    for (const { message, ids } of slice) containers.push(place(message, ids.messageId, ids.references));
  }
  return containers;
}

/** Links a child that has no parent, unless that would close a loop. */
function adopt(parent: Container, child: Container): void {
  let top = parent;
  while (child.childCount > 0 && top.parent) top = top.parent;
  if (top === child) return;
  child.parent = parent;
  parent.childCount++;
}

/**
 * Steps 2 to 4: drops dummies, fills in children, and returns the roots. `containers` must be in date order, so that
 * children and roots come out in date order too.
 */
async function prune(containers: readonly Container[]): Promise<ThreadNode[]> {
  const roots: ThreadNode[] = [];
  await visit(containers, (container) => {
    const parent = container.parent && skipDummies(container.parent);
    if (!parent) roots.push(container);
    else if (parent.children.push(container) === 1 && !parent.message) {
      parent.rank = container.rank;
      roots.push(parent);
    }
  });
  return mapped(roots, (root) =>
    !root.message && root.children.length === 1 ? (root.children[0] as ThreadNode) : root,
  );
}

/**
 * Returns the nearest container with a message from `start` upwards, or else the dummy at the top. It shortens the path
 * for later calls.
 */
function skipDummies(start: Container): Container {
  let found = start;
  while (!found.message && found.parent) found = found.parent;
  for (let dummy: Container | null = start; dummy && dummy !== found; ) {
    const next: Container | null = dummy.parent;
    dummy.parent = found;
    dummy = next;
  }
  return found;
}

/** Steps 5 and 6: merges threads whose roots have the same base subject, and sorts the result. */
async function mergeBySubject(roots: readonly ThreadNode[]): Promise<ThreadNode[]> {
  const merged: ThreadNode[] = [];
  const bySubject = new Map<string, ThreadNode[]>();
  await visit(roots, (root) => {
    const subject = subjectOf(root);
    const namesakes = bySubject.get(subject);
    if (subject === "") merged.push(root);
    else if (namesakes) namesakes.push(root);
    else bySubject.set(subject, [root]);
  });
  await visit([...bySubject.values()], (namesakes) =>
    merged.push(namesakes.length > 1 ? merge(namesakes) : (namesakes[0] as ThreadNode)),
  );
  return sorted(merged, byRank);
}

/** Merges roots with the same subject into one thread, under the first dummy or else the first that is not a reply. */
function merge(roots: readonly ThreadNode[]): ThreadNode {
  const chosen =
    roots.find((root) => !root.message) ?? roots.find((root) => !isReply(root)) ?? (roots[0] as ThreadNode);
  let held = chosen;
  for (const root of roots) {
    if (root === chosen) continue;
    if (!root.message) for (const child of root.children) held.children.push(child);
    else if (!held.message || (isReply(root) && !isReply(held))) held.children.push(root);
    else held = { message: null, children: [held, root], rank: 0 };
  }
  chosen.children.sort(byRank);
  if (!held.message) held.rank = (held.children.sort(byRank)[0] as ThreadNode).rank;
  return held;
}

/** Returns a node's base subject. A dummy has that of its first child. */
function subjectOf(node: ThreadNode): string {
  return ((node.message ?? (node.children[0] as ThreadNode).message) as ThreadedMessage).subject;
}

function isReply(node: ThreadNode): boolean {
  return node.message?.isReplyOrForward === true;
}

function byRank(a: ThreadNode, b: ThreadNode): number {
  return a.rank - b.rank;
}
