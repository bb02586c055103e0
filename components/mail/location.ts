import type { MailboxNode, Role, View } from "../../server/mail/types.ts";

/** What a URL under /mail names: a view, and perhaps the conversation that is open beside it. */
export interface MailLocation {
  view: View;
  /** The id of any email in the open conversation, or null if none is open. */
  openId: number | null;
}

export const INBOX_PATH = "/mail/inbox";

export function roleView(mailboxes: readonly MailboxNode[], role: Role | string): View | null {
  const id = mailboxes.find((mailbox) => mailbox.role === role)?.id ?? null;
  return id === null ? null : { kind: "mailbox", id };
}

export function mailboxOf(view: View, mailboxes: readonly MailboxNode[]): MailboxNode | undefined {
  return view.kind === "mailbox" ? mailboxes.find((mailbox) => mailbox.id === view.id) : undefined;
}

/** Returns a string that identifies a view, for comparing views. */
export function viewKey(view: View): string {
  return locationUrl({ view, openId: null }, []);
}

export function locationUrl({ view, openId }: MailLocation, mailboxes: readonly MailboxNode[]): string {
  const open = openId === null ? "" : `/${openId}`;
  switch (view.kind) {
    case "mailbox":
      return `/mail/${mailboxOf(view, mailboxes)?.role ?? `mailbox-${view.id}`}${open}`;
    case "starred":
      return `/mail/starred${open}`;
    case "saved":
      return `/mail/saved-${view.id}${open}`;
    case "label":
      return `/mail/label${open}?${new URLSearchParams({ q: view.keyword })}`;
    case "search":
      return `/mail/search${view.owner === undefined ? "" : `-${view.owner}`}${open}?${new URLSearchParams({ q: view.query })}`;
  }
}

function parseView(name: string, query: string | null, mailboxes: readonly MailboxNode[]): View | null {
  if (name === "starred") return { kind: "starred" };
  if (name === "search") return query ? { kind: "search", query } : null;
  if (name === "label") return query ? { kind: "label", keyword: query } : null;
  const [, kind, id] = /^(mailbox|saved|search)-([1-9]\d{0,8})$/.exec(name) ?? [];
  if (kind === "search") return query ? { kind, query, owner: Number(id) } : null;
  return kind === "mailbox" || kind === "saved" ? { kind, id: Number(id) } : roleView(mailboxes, name);
}

/** The reverse of `locationUrl`, given its path and its `q` parameter. Null for a URL that names nothing. */
export function parseLocation(
  path: string,
  query: string | null,
  mailboxes: readonly MailboxNode[],
): MailLocation | null {
  const [, name, openId] = /^\/mail\/([^/]+)(?:\/([1-9]\d{0,14}))?$/.exec(path) ?? [];
  const view = name === undefined ? null : parseView(name, query, mailboxes);
  return view === null ? null : { view, openId: openId === undefined ? null : Number(openId) };
}
