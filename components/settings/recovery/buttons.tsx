import type { ReactNode } from "react";
import { describeMail, describeRecovery } from "../../../server/format/recovery.ts";
import type { Erased, Recovered, RecoveryFilter } from "../../../server/store/recovery/api.ts";
import { Field } from "../../ui/field.tsx";
import { DialogButton } from "../action-buttons.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { useShell } from "../context.ts";
import { CurrentPasswordField } from "../security/current-password.tsx";

interface RecoveryRequest {
  address: string;
  filter: RecoveryFilter;
}

export interface RecoveryActions {
  recover: ServerAction<RecoveryRequest & { into?: string }, Recovered>;
  /** Undefined if the user may not erase this mail. */
  erase?: ServerAction<RecoveryRequest & { current: string }, Erased>;
}

interface ButtonProps extends RecoveryRequest {
  label: string;
  /** The mail in words, such as "12 messages and 1 mailbox". */
  what: string;
}

export function RecoverButton(props: ButtonProps & Pick<RecoveryActions, "recover">): ReactNode {
  const { address, filter, label, what, recover } = props;
  const { submit } = useCalls();
  const { notify } = useShell();

  function report(recovered: Recovered): void {
    const { mailboxes, stoppedBy } = recovered;
    const place = mailboxes.length === 1 && !mailboxes[0]?.wasDeleted ? ` to ${mailboxes[0]?.name}` : "";
    const done = `Brought back ${describeRecovery(recovered)}${place}`;
    notify(stoppedBy === null ? { message: done } : { message: `${done}, and stopped. ${stoppedBy}`, tone: "error" });
  }

  return (
    <DialogButton
      label={label}
      variant="primary"
      title={`Bring back ${what}?`}
      submitLabel="Bring back"
      onSubmit={(field) => submit(recover({ address, filter, into: field("into").trim() || undefined }), report)}
    >
      <p className="text-muted">Each message goes back to the mailbox that it was deleted from.</p>
      <Field
        label="Or put them all in this mailbox"
        hint="Optional. The mailbox is created if it does not exist."
        name="into"
        dir="auto"
        autoComplete="off"
      />
    </DialogButton>
  );
}

export function EraseButton(props: ButtonProps & Required<Pick<RecoveryActions, "erase">>): ReactNode {
  const { address, filter, label, what, erase } = props;
  const { submit } = useCalls();
  const { notify } = useShell();
  const report = ({ messages, mailboxes }: Erased): void =>
    notify({ message: `Erased ${describeMail(messages, mailboxes)}` });
  return (
    <DialogButton
      label={label}
      title={`Erase ${what}?`}
      submitLabel="Erase for good"
      danger
      onSubmit={(field) => submit(erase({ address, filter, current: field("current") }), report)}
    >
      <p className="text-muted">
        This cannot be undone, even by an administrator. Backups that were made earlier are not changed. The audit log
        records that you erased mail.
      </p>
      <CurrentPasswordField />
    </DialogButton>
  );
}
