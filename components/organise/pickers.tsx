import { Plus, Users } from "lucide-react";
import type { ReactNode } from "react";
import { lazy } from "react";
import type { Action, Label, MailboxNode, SharedMail } from "../../server/mail/types.ts";
import { change, showError } from "../mail/changes.ts";
import { useMail, useMailState } from "../mail/context.ts";
import type { Call } from "../mail/server.ts";
import type { ActionTarget, Mail } from "../mail/state.ts";
import { mailboxIcon } from "../mailboxes/icons.ts";
import { LabelDot } from "../mailboxes/label-marks.tsx";
import { hasRights, managesShownMail, shownSharer } from "../sharing/access.ts";
import { Dialog } from "../ui/dialog.tsx";
import { matching, Picker, type PickerChoice } from "../ui/picker.tsx";
import { organise } from "./organise.ts";

const TimeDialog = lazy(async () => ({ default: (await import("./time-dialog.tsx")).TimeDialog }));

export interface TargetDialogProps {
  target: ActionTarget;
  onClose: () => void;
}

async function createThenOrganise<Made>(
  mail: Mail,
  target: ActionTarget,
  create: Call<Made>,
  actionFor: (made: Made) => Action,
): Promise<void> {
  const result = await change(mail, create);
  if (result.ok) await organise(mail, target, actionFor(result.value));
  else showError(mail.store, result.message);
}

/**
 * Returns the choices that match, followed by one that creates a mailbox or label with the typed name, unless that name
 * exists.
 */
function orCreate(choices: readonly PickerChoice[], query: string, noun: string, create: () => void): PickerChoice[] {
  const found = matching(choices, query);
  if (query === "" || found.some(({ name }) => name.toLowerCase() === query.toLowerCase())) return found;
  return [...found, { id: "", name: `Create ${noun} “${query}”`, icon: <Plus />, choose: create }];
}

export function MovePicker({ target, onClose }: TargetDialogProps): ReactNode {
  const mail = useMail();
  const mailboxes = useMailState((state) => state.mailboxes);
  const shared = useMailState((state) => state.shared);
  const team = useMailState((state) => (managesShownMail(state) ? shownSharer(state) : undefined));
  const current = useMailState(({ view }) => (view.kind === "mailbox" ? view.id : null));

  function destination(mailbox: MailboxNode, owner?: string): PickerChoice[] {
    const { id, role, name, path, depth } = mailbox;
    if (id === null || id === current || role === "snoozed" || !hasRights(mailbox, "i")) return [];
    const Icon = owner === undefined ? mailboxIcon(role) : Users;
    const choose = (): void => void organise(mail, target, { kind: "move", mailboxId: id });
    return [{ id: String(id), name: depth === 0 ? name : path, icon: <Icon />, detail: owner, choose }];
  }

  function create(name: string): void {
    const move = ({ id }: { id: number }): Action => ({ kind: "move", mailboxId: id });
    void createThenOrganise(mail, target, (actions) => actions.createMailbox(name, null, team?.owner), move);
  }

  const sharedBy = ({ address, mailboxes: theirs }: SharedMail): PickerChoice[] =>
    theirs.flatMap((mailbox) => destination(mailbox, address));
  // For a team's mail, list the team's mailboxes first, and leave out the user's own Trash, Junk and Archive.
  const own = mailboxes.filter(({ role }) => !team || (role !== "trash" && role !== "junk" && role !== "archive"));
  const destinations = [
    ...(team ? sharedBy(team) : []),
    ...own.flatMap((mailbox) => destination(mailbox)),
    ...shared.filter((sharer) => sharer !== team).flatMap(sharedBy),
  ];
  const choices = (query: string): PickerChoice[] => orCreate(destinations, query, "mailbox", () => create(query));
  return (
    <Dialog title="Move to" bare onClose={onClose}>
      <Picker label="Move to" choices={choices} onChosen={onClose} />
    </Dialog>
  );
}

export function LabelPicker({ target, onClose }: TargetDialogProps): ReactNode {
  const mail = useMail();
  const own = useMailState((state) => state.labels);
  // Shared mail can have labels that the user's own account does not have.
  const all = [...own, ...target.marks.flatMap((marks) => marks.labels)];
  const labels = [...new Map(all.map((label) => [label.keyword, label])).values()];

  function toggle({ keyword, name, color }: Label): PickerChoice {
    const having = target.marks.filter((marks) => marks.labels.some((label) => label.keyword === keyword)).length;
    const checked = having > 0 && (having === target.marks.length || "mixed");
    const choose = (): void => void organise(mail, target, { kind: "label", keyword, value: checked !== true });
    return { id: keyword, name, icon: <LabelDot color={color} />, checked, choose };
  }

  function create(name: string): void {
    const apply = ({ keyword }: Label): Action => ({ kind: "label", keyword, value: true });
    void createThenOrganise(mail, target, (actions) => actions.createLabel(name), apply);
  }

  const choices = (query: string): PickerChoice[] => orCreate(labels.map(toggle), query, "label", () => create(query));
  return (
    <Dialog title="Label as" bare onClose={onClose}>
      <Picker label="Label as" choices={choices} empty="Type a name to make your first label." onChosen={onClose} />
    </Dialog>
  );
}

export function SnoozeDialog({ target, onClose }: TargetDialogProps): ReactNode {
  const mail = useMail();
  const snooze = (until: number): void => void organise(mail, target, { kind: "snooze", until });
  return <TimeDialog title="Snooze until" submitLabel="Snooze" onChoose={snooze} onClose={onClose} />;
}
