import type { ReactNode } from "react";
import { useDates } from "../../dates/time.tsx";
import { useMail } from "../../mail/context.ts";
import { TimeDialog } from "../../organise/time-dialog.tsx";
import type { Composer } from "../state/composer.ts";
import { send } from "./send.ts";

export function ScheduleDialog({ composer, onClose }: { composer: Composer; onClose(): void }): ReactNode {
  const mail = useMail();
  const dates = useDates();
  const schedule = (time: number): void =>
    void send(mail, composer, { time, timeText: dates.medium(time, Date.now()) });
  return <TimeDialog title="Send later" submitLabel="Schedule" onChoose={schedule} onClose={onClose} />;
}
