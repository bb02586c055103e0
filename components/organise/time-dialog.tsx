import { CalendarClock, Clock } from "lucide-react";
import { type ReactNode, useState } from "react";
import { MINUTE } from "../../server/async/time.ts";
import { useDates } from "../dates/time.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Field } from "../ui/field.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { matching, Picker, type PickerChoice } from "../ui/picker.tsx";
import { snoozePresets } from "./snooze-times.ts";

/** Formats a date for a datetime-local field: local time, without a zone. */
function localValue(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE).toISOString().slice(0, 16);
}

interface TimeDialogProps {
  title: string;
  submitLabel: string;
  onChoose(time: number): void;
  onClose(): void;
}

/** Asks for a time in the future, from a list of presets or with a date picker. */
export function TimeDialog({ title, submitLabel, onChoose, onClose }: TimeDialogProps): ReactNode {
  const dates = useDates();
  const [now] = useState(() => new Date());
  const [custom, setCustom] = useState(false);
  const presets = snoozePresets(now);

  function choose(until: number): void {
    onClose();
    onChoose(until);
  }

  async function submit(field: (name: string) => string): Promise<string | null> {
    const until = new Date(field("until")).getTime();
    if (!(until > Date.now())) return "Choose a time in the future.";
    choose(until);
    return null;
  }

  if (custom) {
    return (
      <FormDialog title={title} submitLabel={submitLabel} onSubmit={submit} onClose={onClose}>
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

  const times = presets.map(({ name, until }): PickerChoice => {
    const detail = dates.medium(until.getTime(), now.getTime());
    return { id: name, name, icon: <Clock />, detail, choose: () => choose(until.getTime()) };
  });
  const other: PickerChoice = {
    id: "custom",
    name: "Pick a date and time",
    icon: <CalendarClock />,
    choose: () => setCustom(true),
  };
  return (
    <Dialog title={title} bare onClose={onClose}>
      <Picker label={title} choices={(query) => [...matching(times, query), other]} />
    </Dialog>
  );
}
