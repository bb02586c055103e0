import { Code, Download, EllipsisVertical, Mail as MailIcon, Printer, Search } from "lucide-react";
import type { ReactNode } from "react";
import type { ConversationMessage } from "../../server/mail/types.ts";
import { CommandItem, type TargetOf } from "../commands/command-controls.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { closeReader, openView } from "../mail/navigation.ts";
import { emlUrl, printUrl, sourceUrl } from "../message/urls.ts";
import { organise } from "../organise/organise.ts";
import { messagesTarget } from "../organise/targets.ts";
import { permits, searchView } from "../sharing/access.ts";
import { IconButton } from "../ui/icon-button.tsx";
import { Menu, MenuItem, MenuSeparator } from "../ui/menu.tsx";

const ANSWERS = ["reply", "replyAll", "forward", "forwardAttached", "editAsNew"] as const;

/** The menu of actions on a single message of a conversation. */
export function MessageMenu({ message, targetOf }: { message: ConversationMessage; targetOf: TargetOf }): ReactNode {
  const mail = useMail();
  const { emailId } = message;
  const mayMark = useMailState((state) => permits(state, targetOf(state), "read"));
  const mayDelete = useMailState((state) => permits(state, targetOf(state), "trash"));
  const sender = message.from[0]?.address.replaceAll('"', "");

  function markUnreadFromHere(): void {
    const state = mail.store.getState();
    const all = state.conversation?.messages ?? [];
    const later = all.slice(all.findIndex((one) => one.emailId === emailId));
    void organise(mail, messagesTarget(state, later), { kind: "read", value: false });
    closeReader(mail, "replace");
  }

  return (
    <Menu trigger={<IconButton icon={EllipsisVertical} label="Message options" />}>
      {ANSWERS.map((name) => (
        <CommandItem key={name} name={name} targetOf={targetOf} keyless />
      ))}
      {!message.draft && <MenuSeparator />}
      {mayMark && (
        <MenuItem icon={MailIcon} onSelect={markUnreadFromHere}>
          Mark unread from here
        </MenuItem>
      )}
      {sender && (
        <MenuItem icon={Search} onSelect={() => openView(mail, searchView(mail.store.getState(), `from:"${sender}"`))}>
          Find mail from this sender
        </MenuItem>
      )}
      <MenuSeparator />
      <MenuItem icon={Printer} link={{ href: printUrl(emailId), target: "_blank" }}>
        Print
      </MenuItem>
      <MenuItem icon={Code} link={{ href: sourceUrl(emailId), target: "_blank" }}>
        View source
      </MenuItem>
      <MenuItem icon={Download} link={{ href: emlUrl(emailId), download: "" }}>
        Download .eml
      </MenuItem>
      {mayDelete && <MenuSeparator />}
      <CommandItem name={["trash", "deleteForever"]} targetOf={targetOf} keyless />
    </Menu>
  );
}
