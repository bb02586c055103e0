import { Bookmark, Search, Users } from "lucide-react";
import type { ReactNode } from "react";
import type { View } from "../../server/mail/types.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { viewKey } from "../mail/location.ts";
import { openView } from "../mail/navigation.ts";
import type { Mail, MailState } from "../mail/state.ts";
import { mailboxIcon } from "../mailboxes/icons.ts";
import { LabelDot } from "../mailboxes/label-marks.tsx";
import { currentTarget } from "../organise/targets.ts";
import { searchView } from "../sharing/access.ts";
import { Dialog } from "../ui/dialog.tsx";
import { matching, Picker, type PickerChoice } from "../ui/picker.tsx";
import { isAvailable } from "./command.ts";
import { COMMANDS } from "./table.ts";

function commandChoices(mail: Mail, state: MailState): PickerChoice[] {
  const target = currentTarget(state);
  return Object.entries(COMMANDS)
    .filter(([name, command]) => name !== "palette" && !command.repeats && isAvailable(command, state, target))
    .map(([name, command]) => ({
      id: name,
      name: command.title,
      icon: <command.icon />,
      shortcut: command.keys?.[0],
      detail: command.checked && (command.checked(state) ? "On" : "Off"),
      choose: () => command.run(mail, target),
    }));
}

/** Palette entries for the mailboxes, labels and saved searches that have no "Go to" command of their own. */
function viewChoices(mail: Mail, { mailboxes, shared, labels, savedSearches }: MailState): PickerChoice[] {
  const choice = (view: View, name: string, icon: ReactNode, detail: string): PickerChoice => ({
    id: viewKey(view),
    name: `Go to ${name}`,
    icon,
    detail,
    choose: () => openView(mail, view),
  });
  return [
    ...mailboxes.flatMap(({ id, role, path }) => {
      const Icon = mailboxIcon(role);
      return id === null || role !== null ? [] : [choice({ kind: "mailbox", id }, path, <Icon />, "Mailbox")];
    }),
    ...shared.flatMap(({ address, mailboxes: theirs }) =>
      theirs.flatMap(({ id, name, path, depth }) =>
        id === null ? [] : [choice({ kind: "mailbox", id }, depth === 0 ? name : path, <Users />, address)],
      ),
    ),
    ...labels.map(({ keyword, name, color }) =>
      choice({ kind: "label", keyword }, name, <LabelDot color={color} />, "Label"),
    ),
    ...savedSearches.map(({ id, name }) => choice({ kind: "saved", id }, name, <Bookmark />, "Saved search")),
  ];
}

export function Palette({ onClose }: { onClose: () => void }): ReactNode {
  const mail = useMail();
  const state = useMailState((whole) => whole);

  function choices(query: string): PickerChoice[] {
    const found = matching([...commandChoices(mail, state), ...viewChoices(mail, state)], query);
    if (query === "") return found;
    const choose = (): void => openView(mail, searchView(state, query));
    return [...found, { id: "search-for", name: `Search mail for “${query}”`, icon: <Search />, choose }];
  }

  return (
    <Dialog title="Command palette" width="medium" bare onClose={onClose}>
      <Picker label="Type a command or a search" choices={choices} onChosen={onClose} />
    </Dialog>
  );
}
