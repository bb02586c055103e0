import { gather } from "../../async/slices.ts";
import { groupBy } from "../../base/collections.ts";
import type { AccountStore, MailboxIndex } from "../../store/api.ts";
import { currentIndex } from "../../store/index/current-index.ts";
import { Flag, type Mailbox, type ModSeq, type Role, type Uid } from "../../store/types.ts";
import type { MailboxNode } from "../types.ts";

type Counts = Pick<MailboxNode, "total" | "unread">;

const ROLE_ORDER: readonly (Role | null)[] = ["inbox", "snoozed", "drafts", "sent", "archive", "junk", "trash", null];

export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** Caches the UIDs that are unread and flagged `\Deleted`, as of a modseq, for as long as the store keeps the index. */
const hiddenUnread = new WeakMap<MailboxIndex, { modSeq: ModSeq; uids: Set<Uid> }>();

export async function mailboxTree(store: AccountStore, mailboxes: readonly Mailbox[]): Promise<MailboxNode[]> {
  const nodes = new Map<string, MailboxNode>();
  for (const mailbox of mailboxes) {
    const { id, role, rights, isShared } = mailbox;
    const counts = await shownCounts(store, mailbox);
    nodes.set(mailbox.name, { ...emptyNode(mailbox.name), id, role, rights, isShared, ...counts });
  }
  // A map's iterator visits what is added on the way, so this reaches every missing ancestor.
  for (const path of nodes.keys()) {
    const parent = parentOf(path);
    if (parent !== null && !nodes.has(parent)) nodes.set(parent, emptyNode(parent));
  }
  const children = groupBy([...nodes.values()].sort(compareSiblings), (node) => parentOf(node.path));
  const below = (path: string | null): MailboxNode[] =>
    (children.get(path) ?? []).flatMap((node) => [node, ...below(node.path)]);
  return below(null);
}

export function lastLevel(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

function parentOf(path: string): string | null {
  return path.includes("/") ? path.slice(0, path.lastIndexOf("/")) : null;
}

function emptyNode(path: string): MailboxNode {
  const name = path === "INBOX" ? "Inbox" : lastLevel(path);
  return {
    id: null,
    name,
    path,
    depth: path.split("/").length - 1,
    role: null,
    total: 0,
    unread: 0,
    rights: "",
    isShared: false,
  };
}

function compareSiblings(a: MailboxNode, b: MailboxNode): number {
  return ROLE_ORDER.indexOf(a.role) - ROLE_ORDER.indexOf(b.role) || byName(a.name, b.name);
}

/** Returns a mailbox's counts without the entries flagged `\Deleted`, which the store counts but lists leave out. */
async function shownCounts(store: AccountStore, mailbox: Mailbox): Promise<Counts> {
  const total = mailbox.role === "trash" ? mailbox.total : mailbox.total - mailbox.deleted;
  if (total === mailbox.total || mailbox.unseen === 0) return { total, unread: mailbox.unseen };
  const index = await currentIndex(store, mailbox.id);
  if (!index) return { total: 0, unread: 0 };
  const { highestModSeq: modSeq, unseen } = index.mailbox;
  const known = hiddenUnread.get(index);
  const suspects = known ? [...known.uids, ...index.changedSince(known.modSeq)] : index.changedSince(0 as ModSeq);
  const isHiddenUnread = (uid: Uid): boolean =>
    ((index.find(uid)?.flags ?? 0) & (Flag.deleted | Flag.seen)) === Flag.deleted;
  const uids = new Set(await gather(suspects, (uid) => (isHiddenUnread(uid) ? [uid] : [])));
  hiddenUnread.set(index, { modSeq, uids });
  return { total, unread: Math.max(unseen - uids.size, 0) };
}
