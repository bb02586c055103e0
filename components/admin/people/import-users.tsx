"use client";

import { type ReactNode, useState } from "react";
import type { ImportReport } from "../../../server/accounts/administration/people/api.ts";
import type { Result } from "../../mail/result.ts";
import { counted } from "../../organise/wording.ts";
import { type ServerAction, settled } from "../../settings/call.ts";
import { Section } from "../../settings/page.tsx";
import { Callout } from "../../settings/rows.tsx";
import { Button, buttonClass } from "../../ui/button.tsx";
import { FormError } from "../../ui/field.tsx";
import { ImportRows } from "./import-rows.tsx";
import type { ShownLink } from "./invitation-dialog.tsx";

/** The maximum file size. In base64 the file must stay below the megabyte that a server action accepts. */
const MAX_UPLOAD = 700 * 1024;

export interface ImportedUsers {
  report: ImportReport;
  links: ShownLink[];
  csv: string;
}

type ImportStep = { kind: "preview"; file: string; report: ImportReport } | ({ kind: "done" } & ImportedUsers);

/** Both actions take the file's bytes in base64, so that the server can detect its encoding. */
interface ImportUsersProps {
  preview: ServerAction<string, ImportReport>;
  run: ServerAction<string, ImportedUsers>;
}

async function base64Of(file: File): Promise<string> {
  return btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
}

export function ImportUsers({ preview, run }: ImportUsersProps): ReactNode {
  const [step, setStep] = useState<ImportStep | null>(null);
  const [error, setError] = useState<string | null>(null);
  const [busy, setBusy] = useState(false);

  async function advance<Value>(call: Promise<Result<Value>>, next: (value: Value) => ImportStep): Promise<void> {
    setBusy(true);
    const result = await settled(call);
    setBusy(false);
    setError(result.ok ? null : result.message);
    if (result.ok) setStep(next(result.value));
  }

  async function choose(input: HTMLInputElement): Promise<void> {
    const chosen = input.files?.[0];
    if (!chosen) return;
    const file = chosen.size > MAX_UPLOAD ? null : await base64Of(chosen);
    // So that the same file can be chosen again once it is mended.
    input.value = "";
    setStep(null);
    if (file === null) setError("This file is over 700 KB. Split it, or use the command postern user import.");
    else await advance(preview(file), (report) => ({ kind: "preview", file, report }));
  }

  const toAdd = step?.report.rows.filter(({ outcome }) => outcome === "add").length ?? 0;
  return (
    <>
      <Section
        title="File"
        description="It needs a column headed Email. It may also have Name (or First name and Last name), Administrator, Quota and Aliases."
      >
        <label className={`${buttonClass()} cursor-pointer self-start has-focus-visible:outline-2`}>
          {step ? "Choose another file" : "Choose a CSV file"}
          <input type="file" className="sr-only" disabled={busy} onChange={({ target }) => void choose(target)} />
        </label>
        <FormError message={error} />
      </Section>
      {step && (
        <Section wide title={step.kind === "done" ? "Result" : "Preview"} description={summaryOf(step)}>
          {step.report.newDomains.length > 0 && (
            <Callout tone="warning">
              New local {step.report.newDomains.length === 1 ? "domain" : "domains"}:{" "}
              {step.report.newDomains.join(", ")}. Mail to a local domain stays on this server, so check the spelling.
            </Callout>
          )}
          {step.report.notes.map((note) => (
            <Callout key={note} tone="plain">
              {note}
            </Callout>
          ))}
          {step.kind === "preview" && toAdd > 0 && (
            <Button
              variant="primary"
              className="self-start"
              disabled={busy}
              onClick={() => void advance(run(step.file), (done) => ({ kind: "done", ...done }))}
            >
              Add {counted(toAdd, "user")}
            </Button>
          )}
          {step.kind === "done" && step.links.length > 0 && (
            <Callout tone="good" action={<DownloadLinks csv={step.csv} />}>
              Save the invitation links before you leave this page. They cannot be shown again.
            </Callout>
          )}
          <ImportRows rows={step.report.rows} links={step.kind === "done" ? step.links : []} />
        </Section>
      )}
    </>
  );
}

function DownloadLinks({ csv }: { csv: string }): ReactNode {
  return (
    <a
      download="invitations.csv"
      href={`data:text/csv;charset=utf-8,${encodeURIComponent(csv)}`}
      className={buttonClass({ variant: "primary" })}
    >
      Download the links
    </a>
  );
}

function summaryOf({ kind, report: { rows } }: ImportStep): string {
  const count = (wanted: string): number => rows.filter(({ outcome }) => outcome === wanted).length;
  return [
    `${counted(count("add"), "user")} ${kind === "done" ? "added" : "to add"}.`,
    count("skip") > 0 && `${counted(count("skip"), "row")} skipped.`,
    count("error") > 0 && `${counted(count("error"), "row")} with an error: mend the file and choose it again.`,
  ]
    .filter(Boolean)
    .join(" ");
}
