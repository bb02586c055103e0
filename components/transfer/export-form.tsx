import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import { SelectField } from "../ui/field.tsx";

/** A plain form, so that the browser streams the download to disk and shows its progress. */
export function ExportForm({ mailboxes }: { mailboxes: string[] }): ReactNode {
  const others = mailboxes.filter((name) => name !== "INBOX").sort((a, b) => a.localeCompare(b));
  return (
    <form action="/api/transfer/export" className="flex flex-col gap-4">
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField label="Mail to export" name="mailbox">
          <option value="">All mailboxes</option>
          <option value="INBOX">Inbox</option>
          {others.map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </SelectField>
        <SelectField label="Format" name="format">
          <option value="mbox">mbox, for mail programs</option>
          <option value="maildir">Maildir, for servers</option>
        </SelectField>
      </div>
      <Button type="submit" className="self-start">
        <Download aria-hidden className="size-4" />
        Download
      </Button>
    </form>
  );
}
