import { Archive, Clock, File, Folder, Inbox, type LucideIcon, OctagonAlert, Send, Trash2 } from "lucide-react";
import type { Role } from "../../server/mail/types.ts";

export const ROLE_ICONS: Record<Role, LucideIcon> = {
  inbox: Inbox,
  snoozed: Clock,
  drafts: File,
  sent: Send,
  archive: Archive,
  junk: OctagonAlert,
  trash: Trash2,
};

export function mailboxIcon(role: Role | null): LucideIcon {
  return role === null ? Folder : ROLE_ICONS[role];
}
