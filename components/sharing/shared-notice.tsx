import { Users } from "lucide-react";
import type { ReactNode } from "react";
import { useMailState } from "../mail/context.ts";
import type { MailState } from "../mail/state.ts";
import { anyMailbox, managesShownMail, shownSharer } from "./access.ts";

function isReadOnly(state: MailState): boolean {
  return state.view.kind === "mailbox" && !/[swite]/.test(anyMailbox(state, state.view.id)?.rights ?? "");
}

/** The notice above a list of another account's mail, which says whose mail it is. */
export function SharedNotice(): ReactNode {
  const address = useMailState((state) => shownSharer(state)?.address);
  const readOnly = useMailState(isReadOnly);
  const isManaged = useMailState(managesShownMail);
  if (address === undefined) return null;
  return (
    <p className="flex h-8 shrink-0 items-center border-b bg-canvas pr-3.5 text-[13px] text-muted">
      <span className="grid w-11 shrink-0 place-items-center">
        <Users aria-hidden className="size-3.5" />
      </span>
      <span className="grow truncate">
        {isManaged ? "The mail of" : "Shared by"} <bdi>{address}</bdi>
      </span>
      {readOnly && <span className="shrink-0 pl-3">Read only</span>}
    </p>
  );
}
