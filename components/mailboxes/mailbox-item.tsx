import { FolderPlus, MailOpen, Pencil, Trash2, UserPlus } from "lucide-react";
import type { ReactNode } from "react";
import type { Action, MailboxNode, SharedMail } from "../../server/mail/types.ts";
import { useMail } from "../mail/context.ts";
import { hasRights } from "../sharing/access.ts";
import { MenuItem, MenuSeparator } from "../ui/menu.tsx";
import { mailboxIcon } from "./icons.ts";
import { deleteMailbox, markMailboxRead } from "./manage.ts";
import { type Branch, parentPath } from "./tree.ts";
import { ViewItem } from "./view-item.tsx";

function dropAction(mailbox: MailboxNode, isOwn: boolean): Action | null {
  const { id, role } = mailbox;
  if (id === null || role === "snoozed" || !hasRights(mailbox, "i")) return null;
  if (!isOwn) return { kind: "move", mailboxId: id };
  if (role === "trash") return { kind: "trash" };
  return role === "junk" ? { kind: "junk", value: true } : { kind: "move", mailboxId: id };
}

/** The menu items that depend on ACL rights. They serve both the user's own mailboxes and shared ones. */
function PermittedItems({ mailbox }: { mailbox: MailboxNode }): ReactNode {
  const mail = useMail();
  const { id, name, unread } = mailbox;
  if (id === null) return null;
  return (
    <>
      {hasRights(mailbox, "s") && (
        <MenuItem icon={MailOpen} disabled={unread === 0} onSelect={() => void markMailboxRead(mail, id)}>
          Mark all as read
        </MenuItem>
      )}
      {hasRights(mailbox, "a") && (
        <MenuItem
          icon={UserPlus}
          onSelect={() => mail.store.setState({ dialog: { kind: "share", mailboxId: id, name } })}
        >
          Share
        </MenuItem>
      )}
    </>
  );
}

function MailboxMenu({ mailbox, owner }: { mailbox: MailboxNode; owner?: number }): ReactNode {
  const mail = useMail();
  const { id, path, role } = mailbox;
  const edit = (edited: MailboxNode | null, parent: string | null): void =>
    mail.store.setState({ dialog: { kind: "edit-mailbox", mailbox: edited, parent, owner } });
  return (
    <>
      <PermittedItems mailbox={mailbox} />
      <MenuItem icon={FolderPlus} onSelect={() => edit(null, path)}>
        New mailbox inside
      </MenuItem>
      {id !== null && role === null && (
        <>
          <MenuItem icon={Pencil} onSelect={() => edit(mailbox, parentPath(path))}>
            Rename or move
          </MenuItem>
          <MenuSeparator />
          <MenuItem icon={Trash2} onSelect={() => void deleteMailbox(mail, id, mailbox)}>
            Delete mailbox
          </MenuItem>
        </>
      )}
    </>
  );
}

interface MailboxItemProps {
  branch: Branch;
  /** Set for a mailbox of another account. */
  sharer?: SharedMail;
  onFold: (mailbox: MailboxNode) => void;
}

export function MailboxItem({ branch, sharer, onFold }: MailboxItemProps): ReactNode {
  const isOwn = sharer === undefined;
  const { mailbox, folded, unread } = branch;
  const { id, name, depth, role, total } = mailbox;
  const Icon = mailboxIcon(role);
  // Drafts and Snoozed show their total count, because that mail needs attention whether or not it is read. Trash shows
  // no count.
  const waiting = role === "drafts" || role === "snoozed";
  return (
    <ViewItem
      view={id === null ? null : { kind: "mailbox", id }}
      name={name}
      icon={<Icon />}
      depth={depth}
      count={waiting ? total : role === "trash" ? 0 : unread}
      counts={waiting ? "total" : "unread"}
      isShared={isOwn && mailbox.isShared}
      drop={dropAction(mailbox, isOwn)}
      fold={folded === null ? null : { folded, toggle: () => onFold(mailbox) }}
    >
      {isOwn || sharer.delegated === "manage"
        ? role !== "snoozed" && <MailboxMenu mailbox={mailbox} owner={sharer?.owner} />
        : /[sa]/.test(mailbox.rights) && <PermittedItems mailbox={mailbox} />}
    </ViewItem>
  );
}
