import { CalendarClock, Clock } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useDates } from "../dates/time.tsx";
import { useMail } from "../mail/context.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Field } from "../ui/field.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { type Choice, matching, Picker } from "../ui/picker.tsx";
import { organise } from "./organise.ts";
import type { TargetDialogProps } from "./pickers.tsx";
import { snoozePresets } from "./snooze-times.ts";

/** The value of a datetime-local field: the time on the browser's clock, with no zone. */
function localValue(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function SnoozeDialog({ target, onClose }: TargetDialogProps): ReactNode {
  const mail = useMail();
  const dates = useDates();
  const [now] = useState(() => new Date());
  const [custom, setCustom] = useState(false);
  const presets = snoozePresets(now);

  function snooze(until: number): void {
    onClose();
    void organise(mail, target, { kind: "snooze", until });
  }

  async function submit(field: (name: string) => string): Promise<string | null> {
    const until = new Date(field("until")).getTime();
    if (!(until > Date.now())) return "Choose a time in the future.";
    snooze(until);
    return null;
  }

  if (custom) {
    return (
      <FormDialog title="Snooze until" submitLabel="Snooze" onSubmit={submit} onClose={onClose}>
        <Field
          label="Date and time"
          name="until"
          type="datetime-local"
          required
          defaultValue={localValue(presets[0]?.until ?? now)}
        />
      </FormDialog>
    );
  }

  const times = presets.map(({ name, until }): Choice => {
    const detail = dates.medium(until.getTime(), now.getTime());
    return { id: name, name, icon: <Clock />, detail, choose: () => snooze(until.getTime()) };
  });
  const other: Choice = {
    id: "custom",
    name: "Pick a date and time",
    icon: <CalendarClock />,
    choose: () => setCustom(true),
  };
  return (
    <Dialog title="Snooze until" bare onClose={onClose}>
      <Picker label="Snooze until" choices={(query) => [...matching(times, query), other]} />
    </Dialog>
  );
}
