import type { AccountStore } from "../../store/api.ts";
import { subscriptionsOf } from "../delegated-mail.ts";
import { LIMITS } from "../limits.ts";
import { DELIMITER, mailboxesOf, nameOf, ownersFor, type ResolvedMailbox } from "../mailbox-names.ts";

/** A name in the mailbox hierarchy. `found` is null if it has no mailbox, and is only subscribed or an ancestor. */
export interface NameNode {
  name: string;
  found: ResolvedMailbox | null;
  subscribed: boolean;
  /** Whether a real mailbox lies below this name. */
  hasChildren: boolean;
  parent?: NameNode | undefined;
}

/** Builds the hierarchy of the user's own mailboxes and those shared with the user. */
export async function loadTree(user: AccountStore, { subscriptions }: { subscriptions: boolean }): Promise<NameNode[]> {
  return buildTree(await mailboxesOf(await ownersFor(user)), subscriptions ? await subscriptionsOf(user) : []);
}

/** Returns a node for every name and its ancestors, with INBOX first and each parent before its children. */
export function buildTree(mailboxes: Iterable<ResolvedMailbox>, subscriptions: Iterable<string>): NameNode[] {
  const nodes = new Map<string, NameNode>();
  const nodeFor = (name: string): NameNode => {
    const node = nodes.get(name) ?? { name, found: null, subscribed: false, hasChildren: false };
    nodes.set(name, node);
    return node;
  };
  for (const found of mailboxes) nodeFor(nameOf(found)).found = found;
  for (const name of subscriptions) nodeFor(name).subscribed = true;
  const maxNodes = nodes.size + LIMITS.impliedNames;
  // Iterating a Map also visits entries added meanwhile, so this creates ancestors all the way up.
  for (const node of nodes.values()) {
    const above = node.name.slice(0, Math.max(node.name.lastIndexOf(DELIMITER), 0));
    if (above !== "") node.parent = nodes.size < maxNodes ? nodeFor(above) : nodes.get(above);
  }
  for (const { found, parent } of nodes.values()) {
    for (let node = parent; found && node && !node.hasChildren; node = node.parent) node.hasChildren = true;
  }
  return [...nodes.values()]
    .map((node) => ({ node, key: sortKey(node.name) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ node }) => node);
}

/** The names that have one of `nodes` below them. */
export function ancestorsOf(nodes: readonly NameNode[]): Set<string> {
  const names = new Set<string>();
  for (const { parent } of nodes) {
    for (let node = parent; node && !names.has(node.name); node = node.parent) names.add(node.name);
  }
  return names;
}

/** Returns a name's ancestors from the top down. For "a/b/c" they are "a" and "a/b". */
export function ancestors(name: string): string[] {
  const names: string[] = [];
  for (let end = name.indexOf(DELIMITER); end > 0; end = name.indexOf(DELIMITER, end + 1))
    names.push(name.slice(0, end));
  return names;
}

function sortKey(name: string): string {
  return name.replaceAll(DELIMITER, "\x01").replace(/^INBOX\b/, "\0");
}
