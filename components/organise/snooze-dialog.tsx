import type { ReactNode } from "react";
import { useMail } from "../mail/context.ts";
import { organise } from "./organise.ts";
import type { TargetDialogProps } from "./pickers.tsx";
import { TimeDialog } from "./time-dialog.tsx";

export function SnoozeDialog({ target, onClose }: TargetDialogProps): ReactNode {
  const mail = useMail();
  const snooze = (until: number): void => void organise(mail, target, { kind: "snooze", until });
  return <TimeDialog title="Snooze until" submitLabel="Snooze" onChoose={snooze} onClose={onClose} />;
}
