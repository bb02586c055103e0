import Form from "next/form";
import Link from "next/link";
import type { ReactNode } from "react";
import { Button, buttonClass } from "../../ui/button.tsx";
import { Field, SelectField } from "../../ui/field.tsx";
import { CheckField } from "../form.tsx";
import { type DeletedMailQuery, isFiltered, urlWith } from "./query.ts";

const PERIODS = [
  ["", "At any time"],
  ["1", "In the last hour"],
  ["24", "In the last day"],
  ["72", "In the last 3 days"],
  ["168", "In the last week"],
];

export function FilterForm({
  path,
  query,
  mailboxes,
}: {
  path: string;
  query: DeletedMailQuery;
  mailboxes: string[];
}): ReactNode {
  const names = [...new Set([...mailboxes, query.mailbox])].filter(Boolean);
  const cleared = urlWith(path, query, { text: "", from: "", mailbox: "", hours: "", duplicates: "" });
  return (
    <Form key={urlWith(path, query, {})} action={path} prefetch={false} className="flex flex-wrap items-center gap-3">
      <div className="grid w-full grid-cols-2 gap-3 md:grid-cols-4">
        <Field label="Text" name="text" type="search" dir="auto" defaultValue={query.text} />
        <Field label="Sender" name="from" type="search" dir="auto" defaultValue={query.from} />
        <SelectField label="Mailbox" name="mailbox" defaultValue={query.mailbox}>
          <option value="">Any</option>
          {names.map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </SelectField>
        <SelectField label="Deleted" name="hours" defaultValue={query.hours}>
          {PERIODS.map(([hours, label]) => (
            <option key={hours} value={hours}>
              {label}
            </option>
          ))}
        </SelectField>
      </div>
      {(["show", "team"] as const).map(
        (name) => query[name] && <input key={name} type="hidden" name={name} value={query[name]} />,
      )}
      <div className="grow text-muted">
        <CheckField
          label="Include copies and earlier drafts"
          name="duplicates"
          defaultChecked={query.duplicates !== ""}
        />
      </div>
      <Button type="submit">Search</Button>
      {isFiltered(query) && (
        <Link href={cleared} prefetch={false} className={buttonClass({ variant: "quiet" })}>
          Clear
        </Link>
      )}
    </Form>
  );
}
