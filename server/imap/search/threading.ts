/** The algorithms of RFC 5256 §3. Nothing here recurses, since a thread can be as deep as a mailbox is large. */
import type { Entry } from "../../store/types.ts";
import type { Keyed } from "./email-keys.ts";

export interface ThreadNode {
  /** Null for a dummy, which stands for a missing common parent and occurs only at the top. */
  message: Keyed | null;
  children: ThreadNode[];
}

/** A node while step 1 links it, when only parents are recorded. */
interface Container extends ThreadNode {
  parent: Container | null;
  childCount: number;
}

/** Each takes messages in mailbox order. */
export const THREAD_ALGORITHMS: Readonly<Record<string, (messages: readonly Keyed[]) => ThreadNode[]>> = {
  ORDEREDSUBJECT: byOrderedSubject,
  REFERENCES: byReferences,
  REFS: byRefs,
};

function byOrderedSubject(messages: readonly Keyed[]): ThreadNode[] {
  const roots = new Map<string, ThreadNode>();
  for (const node of messages.map((message): ThreadNode => ({ message, children: [] })).sort(bySentDate)) {
    const root = roots.get(subjectOf(node));
    if (root) root.children.push(node);
    else roots.set(subjectOf(node), node);
  }
  return [...roots.values()];
}

function byReferences(messages: readonly Keyed[]): ThreadNode[] {
  const containers = link(messages);
  const roots = mergeBySubject(sortRoots(prune(containers)));
  for (const { children } of containers) children.sort(bySentDate);
  return sortRoots(roots);
}

/** REFS of draft-ietf-morg-inthread: subjects play no part, and the thread that last received a message comes last. */
function byRefs(messages: readonly Keyed[]): ThreadNode[] {
  const containers = link(messages);
  const roots = sortRoots(prune(containers));
  for (const { children } of containers) children.sort(bySentDate);
  return roots
    .map((root) => ({ root, latest: latestArrival(root) }))
    .sort((a, b) => a.latest - b.latest)
    .map(({ root }) => root);
}

function latestArrival(root: ThreadNode): number {
  let latest = Number.NEGATIVE_INFINITY;
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    latest = Math.max(latest, node.message?.entry.receivedAt ?? latest);
    for (const child of node.children) pending.push(child);
  }
  return latest;
}

/** Step 1. Returns the container of each message. */
function link(messages: readonly Keyed[]): Container[] {
  const byId = new Map<string, Container>();
  const create = (): Container => ({ message: null, children: [], parent: null, childCount: 0 });
  const containerFor = (id: string): Container => {
    const container = byId.get(id) ?? create();
    byId.set(id, container);
    return container;
  };
  return messages.map((message) => {
    const { messageId, references } = message.keys;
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
  });
}

/** Links a child that has no parent, unless that would close a loop. */
function adopt(parent: Container, child: Container): void {
  let top = parent;
  while (child.childCount > 0 && top.parent) top = top.parent;
  if (top === child) return;
  child.parent = parent;
  parent.childCount++;
}

/** Steps 2 and 3. Fills in children, and returns the roots. */
function prune(containers: readonly Container[]): ThreadNode[] {
  const roots = new Set<ThreadNode>();
  for (const container of containers) {
    const parent = container.parent && skipDummies(container.parent);
    parent?.children.push(container);
    if (!parent?.message) roots.add(parent ?? container);
  }
  return [...roots].map((root) =>
    !root.message && root.children.length === 1 ? (root.children[0] as ThreadNode) : root,
  );
}

/** The nearest message from `start` upwards, or else the dummy at the top. It shortens the path for later calls. */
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

/** Step 4, and the top of step 6. */
function sortRoots(roots: ThreadNode[]): ThreadNode[] {
  for (const root of roots) if (!root.message) root.children.sort(bySentDate);
  return roots.sort(bySentDate);
}

/** Step 5. */
function mergeBySubject(roots: readonly ThreadNode[]): ThreadNode[] {
  const table = new Map<string, ThreadNode>();
  for (const root of roots) {
    const held = table.get(subjectOf(root));
    if (!held || (held.message && (!root.message || (isReply(held) && !isReply(root)))))
      table.set(subjectOf(root), root);
  }
  table.delete("");
  const merged = new Set(roots);
  for (const root of roots) {
    const subject = subjectOf(root);
    const held = table.get(subject);
    if (!held || held === root || !merged.delete(root)) continue;
    if (!root.message) {
      for (const child of root.children) held.children.push(child);
    } else if (!held.message || (isReply(root) && !isReply(held))) {
      held.children.push(root);
    } else {
      const dummy = { message: null, children: [held, root] };
      merged.delete(held);
      merged.add(dummy);
      table.set(subject, dummy);
    }
  }
  return [...merged];
}

/** A dummy goes by its first child. */
function representative(node: ThreadNode): Keyed {
  return (node.message ?? node.children[0]?.message) as Keyed;
}

function subjectOf(node: ThreadNode): string {
  return representative(node).keys.subject;
}

function isReply(node: ThreadNode): boolean {
  return node.message?.keys.isReplyOrForward === true;
}

function bySentDate(a: ThreadNode, b: ThreadNode): number {
  const one = representative(a).entry;
  const other = representative(b).entry;
  return one.sentAt - other.sentAt || one.uid - other.uid;
}

/** The `thread-list`s of RFC 5256 §5. */
export function formatThreads(roots: readonly ThreadNode[], numberOf: (entry: Entry) => number): string {
  let text = "";
  const pending: (ThreadNode | ")")[] = roots.toReversed();
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (next === ")") {
      text += ")";
      continue;
    }
    const members: number[] = [];
    let node = next;
    for (; ; node = node.children[0] as ThreadNode) {
      if (node.message) members.push(numberOf(node.message.entry));
      if (node.children.length !== 1) break;
    }
    text += `(${members.join(" ")}${members.length > 0 && node.children.length > 0 ? " " : ""}`;
    pending.push(")");
    for (const child of node.children.toReversed()) pending.push(child);
  }
  return text;
}
