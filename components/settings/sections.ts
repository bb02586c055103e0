import {
  ArchiveRestore,
  ArrowDownUp,
  AtSign,
  DatabaseBackup,
  FileCode,
  Forward,
  Globe,
  HeartPulse,
  Image,
  Inbox,
  KeyRound,
  ListFilter,
  type LucideIcon,
  MailCheck,
  MonitorSmartphone,
  Plug,
  Route,
  ScrollText,
  Send,
  Server,
  ShieldCheck,
  TreePalm,
  UserRound,
  Users,
} from "lucide-react";

export interface SectionGroup {
  title: string;
  sections: { title: string; path: string; icon: LucideIcon }[];
}

export const SETTINGS_GROUPS: SectionGroup[] = [
  {
    title: "Settings",
    sections: [
      { title: "Account", path: "/settings/account", icon: UserRound },
      { title: "Password and security", path: "/settings/security", icon: ShieldCheck },
      { title: "Sessions", path: "/settings/sessions", icon: MonitorSmartphone },
      { title: "Mail apps", path: "/settings/apps", icon: Plug },
      { title: "Rules", path: "/settings/rules", icon: ListFilter },
      { title: "Out of office", path: "/settings/out-of-office", icon: TreePalm },
      { title: "Sieve scripts", path: "/settings/sieve", icon: FileCode },
      { title: "Forwarding", path: "/settings/forwarding", icon: Forward },
      { title: "Senders", path: "/settings/senders", icon: MailCheck },
      { title: "Remote content", path: "/settings/remote-content", icon: Image },
      { title: "Deleted mail", path: "/settings/deleted-mail", icon: ArchiveRestore },
      { title: "Import and export", path: "/settings/transfer", icon: ArrowDownUp },
    ],
  },
];

/** The administration menu. It controls no access: each page checks for an administrator itself. */
export const ADMINISTRATION_GROUPS: SectionGroup[] = [
  {
    title: "Administration",
    sections: [{ title: "Overview", path: "/admin", icon: HeartPulse }],
  },
  {
    title: "People",
    sections: [
      { title: "Users", path: "/admin/users", icon: Users },
      { title: "Teams", path: "/admin/teams", icon: Inbox },
      { title: "Aliases", path: "/admin/aliases", icon: AtSign },
    ],
  },
  {
    title: "Mail",
    sections: [
      { title: "Message trace", path: "/admin/trace", icon: Route },
      { title: "Queue", path: "/admin/queue", icon: Send },
      { title: "Site-wide senders", path: "/admin/senders", icon: MailCheck },
    ],
  },
  {
    title: "Security",
    sections: [
      { title: "Sign-in", path: "/admin/sign-in", icon: KeyRound },
      { title: "Audit log", path: "/admin/audit", icon: ScrollText },
    ],
  },
  {
    title: "Site",
    sections: [
      { title: "Domains", path: "/admin/domains", icon: Globe },
      { title: "Backups", path: "/admin/backups", icon: DatabaseBackup },
      { title: "Server", path: "/admin/server", icon: Server },
    ],
  },
];

export function scriptPath(name: string): string {
  return `/settings/sieve?${new URLSearchParams({ script: name })}`;
}
