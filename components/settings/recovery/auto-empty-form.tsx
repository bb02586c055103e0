"use client";

import type { ReactNode } from "react";
import { counted } from "../../../server/format/counts.ts";
import type { AutoEmpty, AutoEmptyRole } from "../../../server/store/recovery/api.ts";
import { SelectField } from "../../ui/field.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { SettingsForm } from "../form.tsx";

const DAYS = [0, 1, 7, 14, 30, 60, 90, 180, 365];

function describe(days: number): string {
  return days === 0 ? "Never" : `After ${counted(days, "day")}`;
}

function PeriodField({ label, name, current }: { label: string; name: AutoEmptyRole; current: AutoEmpty }): ReactNode {
  return (
    <SelectField label={label} name={name} defaultValue={current.chosen ?? ""}>
      <option value="">The site's default ({describe(current.siteDefault).toLowerCase()})</option>
      {[...new Set([...DAYS, current.chosen ?? 0])].map((days) => (
        <option key={days} value={days}>
          {describe(days)}
        </option>
      ))}
    </SelectField>
  );
}

interface AutoEmptyFormProps {
  current: Record<AutoEmptyRole, AutoEmpty>;
  save: ServerAction<Record<AutoEmptyRole, number | null>>;
}

export function AutoEmptyForm({ current, save }: AutoEmptyFormProps): ReactNode {
  const { submit } = useCalls();
  const daysIn = (text: string): number | null => (text === "" ? null : Number(text));
  return (
    <SettingsForm
      submitLabel="Save"
      onSubmit={(field) => submit(save({ trash: daysIn(field("trash")), junk: daysIn(field("junk")) }), "Saved")}
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <PeriodField label="Delete mail in Trash" name="trash" current={current.trash} />
        <PeriodField label="Delete mail in Junk" name="junk" current={current.junk} />
      </div>
    </SettingsForm>
  );
}
