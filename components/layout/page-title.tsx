import type { ReactNode } from "react";
import { useMailState } from "../mail/context.ts";
import { type MailState, titleOf } from "../mail/state.ts";
import { formatCount } from "../organise/wording.ts";

/** The document's title. The unread count comes first, so that a narrow tab still shows it. */
function pageTitle(state: MailState): string {
  const unread = state.mailboxes.find(({ role }) => role === "inbox")?.unread ?? 0;
  return `${unread > 0 ? `(${formatCount(unread)}) ` : ""}${state.conversation?.subject || titleOf(state)} · Postern`;
}

export function PageTitle(): ReactNode {
  return <title>{useMailState(pageTitle)}</title>;
}
