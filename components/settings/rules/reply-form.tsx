"use client";

import type { ReactNode } from "react";
import type { OutOfOffice } from "../../../server/inbound/rules/api.ts";
import { Field, SelectField } from "../../ui/field.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { CheckField, SettingsForm, TextArea } from "../form.tsx";

export interface Reply extends Omit<OutOfOffice, "from" | "until"> {
  /** A date such as 2027-01-31, or empty for no limit. */
  firstDay: string;
  lastDay: string;
  timeZone: string;
}

const INTERVALS = [1, 3, 7, 14, 30];

interface ReplyFormProps {
  reply: Reply;
  /** Disables the form, while the user's own Sieve script is active. */
  locked: boolean;
  save: ServerAction<Reply>;
}

export function ReplyForm({ reply, locked, save }: ReplyFormProps): ReactNode {
  const { submit } = useCalls();

  function send(field: (name: string) => string): Promise<string | null> {
    const enabled = field("enabled") !== "";
    const words = { subject: field("subject"), text: field("text") };
    const period = { firstDay: field("firstDay"), lastDay: field("lastDay"), timeZone: reply.timeZone };
    const done = enabled ? "Automatic reply saved" : "Saved. The automatic reply is off";
    return submit(save({ enabled, days: Number(field("days")), ...words, ...period }), done);
  }

  return (
    <SettingsForm submitLabel="Save reply" disabled={locked} onSubmit={send}>
      <CheckField label="Send an automatic reply" name="enabled" defaultChecked={reply.enabled} />
      <div className="grid grid-cols-2 gap-x-3 gap-y-1.5">
        <Field label="First day" name="firstDay" type="date" max="9998-12-31" defaultValue={reply.firstDay} />
        <Field label="Last day" name="lastDay" type="date" max="9998-12-31" defaultValue={reply.lastDay} />
        <p className="col-span-2 text-[13px] text-muted">
          Both are optional. Days are counted in {reply.timeZone.replaceAll("_", " ")} time.
        </p>
      </div>
      <Field
        label="Subject"
        name="subject"
        dir="auto"
        defaultValue={reply.subject}
        hint="Left empty, it is “Auto:” and the subject of their message."
      />
      <TextArea label="Message" name="text" rows={7} dir="auto" defaultValue={reply.text} />
      <SelectField label="Answer the same person" name="days" defaultValue={reply.days}>
        {[...new Set([...INTERVALS, reply.days])].map((days) => (
          <option key={days} value={days}>
            {days === 1 ? "Once a day" : `Once in ${days} days`}
          </option>
        ))}
      </SelectField>
    </SettingsForm>
  );
}
