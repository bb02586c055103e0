// The confirmation dialogs for "Delete now" and for emptying Trash or Junk. The mail page asks for no other
// confirmation, because its other actions have Undo.

import type { ReactNode } from "react";
import { changeAndAnnounce } from "../mail/changes.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { closeReader } from "../mail/navigation.ts";
import { shownSharer } from "../sharing/access.ts";
import { FormDialog } from "../ui/form-dialog.tsx";
import { organise } from "./organise.ts";
import type { TargetDialogProps } from "./pickers.tsx";
import { counted, targetNoun } from "./wording.ts";

function Afterwards(): ReactNode {
  const days = useMailState((state) => state.retention.recoveryDays);
  if (days === 0) return "This cannot be undone.";
  return `Deleted mail can be brought back for ${counted(days, "day")}, or erased for good, in Settings.`;
}

export function ConfirmDeleteForever({ target, onClose }: TargetDialogProps): ReactNode {
  const mail = useMail();
  const noun = useMailState((state) => targetNoun(state, target));

  async function confirm(): Promise<null> {
    void organise(mail, target, { kind: "delete-forever" });
    return null;
  }

  return (
    <FormDialog title="Delete now?" submitLabel="Delete now" danger onSubmit={confirm} onClose={onClose}>
      <p>
        {counted(target.count, noun)} will be deleted. <Afterwards />
      </p>
    </FormDialog>
  );
}

interface ConfirmEmptyProps {
  role: "trash" | "junk";
  asOf: string;
  onClose: () => void;
}

export function ConfirmEmpty({ role, asOf, onClose }: ConfirmEmptyProps): ReactNode {
  const mail = useMail();
  const name = role === "trash" ? "Trash" : "Junk";

  async function confirm(): Promise<null> {
    const owner = shownSharer(mail.store.getState())?.owner;
    closeReader(mail, "replace");
    const describe = (count: number): string => `${counted(count, "message")} deleted`;
    void changeAndAnnounce(mail, (actions) => actions.empty(role, asOf, owner), describe);
    return null;
  }

  return (
    <FormDialog title={`Empty ${name}?`} submitLabel={`Empty ${name}`} danger onSubmit={confirm} onClose={onClose}>
      <p>
        Everything in {name} will be deleted. <Afterwards />
      </p>
    </FormDialog>
  );
}
