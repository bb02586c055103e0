import type { MailboxNode } from "../../server/mail/types.ts";

export function isWithin(path: string, ancestor: string): boolean {
  return path === ancestor || path.startsWith(`${ancestor}/`);
}

export function parentPath(path: string): string | null {
  return path.includes("/") ? path.slice(0, path.lastIndexOf("/")) : null;
}

export interface Branch {
  mailbox: MailboxNode;
  /** Null if the mailbox has no children. */
  folded: boolean | null;
  /** The unread count. For a folded mailbox it includes the hidden descendants. */
  unread: number;
}

/** Returns the mailboxes that are not hidden under a folded ancestor. `mailboxes` must be in display order. */
export function visibleBranches(
  mailboxes: readonly MailboxNode[],
  isFolded: (mailbox: MailboxNode) => boolean,
): Branch[] {
  const shown: Branch[] = [];
  mailboxes.forEach((mailbox, index) => {
    const last = shown.at(-1);
    if (last?.folded && mailbox.depth > last.mailbox.depth) {
      last.unread += mailbox.unread;
      return;
    }
    const hasChildren = (mailboxes[index + 1]?.depth ?? 0) > mailbox.depth;
    shown.push({ mailbox, folded: hasChildren ? isFolded(mailbox) : null, unread: mailbox.unread });
  });
  return shown;
}
