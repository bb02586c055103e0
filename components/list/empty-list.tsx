import { type LucideIcon, SearchX, Star, Tag } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import type { Role } from "../../server/mail/types.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { roleOf } from "../mail/state.ts";
import { mailboxIcon } from "../mailboxes/icons.ts";
import { shownSharer } from "../sharing/access.ts";
import { EmptyState } from "../ui/empty-state.tsx";

type Wording = [title: string, advice: string];

const BY_ROLE: Record<Exclude<Role, "inbox">, Wording> = {
  snoozed: ["Nothing is snoozed", "Snooze a conversation and it waits here until the time you choose."],
  drafts: ["No drafts", "Drafts that your mail apps save appear here."],
  sent: ["No sent mail", "What you send appears here, and in its conversation."],
  archive: ["Nothing is archived", "Archive a conversation to clear it from the inbox and still find it by search."],
  junk: ["No junk", "Mail that you report as junk goes here."],
  trash: ["Trash is empty", "Mail that you delete waits here until Trash is emptied."],
};

function useWording(problem: string | null): [LucideIcon, ...Wording] {
  const kind = useMailState((state) => state.view.kind);
  const role = useMailState(roleOf);
  const address = useMailState((state) => state.account.address);
  const sharer = useMailState((state) => shownSharer(state)?.address);
  if (problem !== null) return [SearchX, "That search could not be run", problem];
  if (sharer !== undefined && kind === "search")
    return [SearchX, "No mail matches", `Only what ${sharer} shares was searched. Open your inbox to search your own.`];
  if (sharer !== undefined) return [mailboxIcon(null), "This mailbox is empty", "Mail appears here as it is filed."];
  if (kind === "starred") return [Star, "Nothing is starred", "Star a conversation to keep it within reach."];
  if (kind === "label") return [Tag, "Nothing has this label", "Choose Label on a conversation to add it here."];
  if (kind !== "mailbox")
    return [SearchX, "No mail matches", "Try fewer words, or add in:trash or in:junk to look there."];
  if (role === "inbox")
    return [mailboxIcon(role), "Your inbox is empty", `Mail to ${address} appears here as it arrives.`];
  const wording: Wording =
    role === null ? ["This mailbox is empty", "Choose Move to on a conversation to file it here."] : BY_ROLE[role];
  return [mailboxIcon(role), ...wording];
}

export function EmptyList({ problem }: { problem: string | null }): ReactNode {
  const { store } = useMail();
  const [icon, title, advice] = useWording(problem);
  const awaitsRow = useMailState((state) => state.request?.kind === "focus-list");

  // There is no row to focus. Drop the request, or the next mail to arrive would take the focus.
  useEffect(() => {
    if (awaitsRow) store.setState({ request: null });
  }, [awaitsRow, store]);

  return (
    <EmptyState icon={icon} title={title}>
      {advice}
    </EmptyState>
  );
}
