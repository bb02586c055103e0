"use client";

import { type ReactNode, useState, useTransition } from "react";
import { counted } from "../../../server/format/counts.ts";
import { formatSize } from "../../../server/format/sizes.ts";
import type {
  AccountRestoreReport,
  AccountRestoreRequest,
  ChosenBackup,
  Job,
  StoredBackup,
} from "../../../server/transfer/backup/api.ts";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { SettingsForm } from "../../settings/form.tsx";
import { Badge, Row, Rows } from "../../settings/rows.tsx";
import { When } from "../../settings/when.tsx";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { Field, FormError } from "../../ui/field.tsx";
import { describeJob } from "./history.tsx";
import { SecretField } from "./secret-field.tsx";

interface RestoreInput {
  backup: ChosenBackup;
  request: AccountRestoreRequest;
}

export type RestoreAction = ServerAction<RestoreInput, number>;

interface RestoreDialogProps {
  file: StoredBackup;
  /** The running and recent jobs, which the page keeps up to date. */
  jobs: Job[];
  hasPassphrase: boolean;
  restore: RestoreAction;
  onClose(): void;
}

const SHOWN_MAILBOXES = 100;
const ADDRESS = { inputMode: "email", autoCapitalize: "none", autoComplete: "off", spellCheck: false } as const;

/** Asks for the account, shows what would come back, and then restores it. */
export function RestoreDialog({ file, jobs, hasPassphrase, restore, onClose }: RestoreDialogProps): ReactNode {
  const { submit } = useCalls();
  const [started, setStarted] = useState<{ id: number; input: RestoreInput } | null>(null);
  const [refusal, setRefusal] = useState<string | null>(null);
  const [busy, startTransition] = useTransition();
  const job = jobs.find(({ id }) => id === started?.id);
  const report = job?.kind === "check" ? null : job?.result;
  const preview = job?.kind === "preview" && job.state === "done" ? job.result : null;
  const isAsking = !started || (job?.kind === "preview" && job.state === "failed");

  const start = (input: RestoreInput): Promise<string | null> =>
    submit(restore(input), (id) => setStarted({ id, input }));

  function askForPreview(field: (name: string) => string): Promise<string | null> {
    const optional = (name: string): string | undefined => field(name).trim() || undefined;
    const choices = { into: optional("into"), mailbox: optional("mailbox"), folder: optional("folder") };
    setStarted(null);
    setRefusal(null);
    return start({
      backup: { file: file.name, secret: field("secret") },
      request: { address: field("address"), ...choices, preview: true },
    });
  }

  function confirm(): void {
    if (!started || busy) return;
    const { backup, request } = started.input;
    startTransition(async () => setRefusal(await start({ backup, request: { ...request, preview: false } })));
  }

  return (
    <Dialog title="Restore an account" width="medium" onClose={onClose}>
      <p className="mb-4 text-muted">
        From the backup of <When time={report ? new Date(report.backedUpAt) : file.madeAt} />. Only mail that is missing
        comes back.
      </p>
      {/* It stays mounted, so that going back finds what was typed. */}
      <div hidden={!isAsking}>
        <SettingsForm submitLabel="Preview" onSubmit={askForPreview}>
          <Field label="Account" name="address" hint="Its address in the backup, or today." required {...ADDRESS} />
          {file.encrypted && <SecretField hasPassphrase={hasPassphrase} />}
          <details>
            <summary className="cursor-pointer text-muted">More choices</summary>
            <div className="mt-3 flex flex-col gap-4">
              <Field label="Only this mailbox" name="mailbox" hint="Those below it are included." />
              <Field label="Restore into" name="into" hint="Another account that is to get the mail." {...ADDRESS} />
              <Field label="Under the folder" name="folder" hint="Keeps the restored mail apart, in a new folder." />
            </div>
          </details>
          {job?.state === "failed" && <FormError message={job.error} />}
        </SettingsForm>
      </div>
      {!isAsking && (
        <div className="flex flex-col gap-4">
          <div role="status" className="flex flex-col gap-3 wrap-anywhere">
            {preview && <Preview report={preview} />}
            {!preview && job?.state !== "failed" && <p>{job ? describeJob(job) : "Reading the backup…"}</p>}
            {job?.kind === "restore" && job.state === "running" && (
              <p className="text-muted">You can close this. The restore goes on.</p>
            )}
            {job?.kind === "restore" && job.state === "done" && <Notes notes={job.result.notes} />}
          </div>
          <FormError message={job?.state === "failed" ? job.error : refusal} />
          <div className="flex justify-end gap-2">
            {preview ? (
              <Button onClick={() => setStarted(null)}>Back</Button>
            ) : (
              <Button onClick={onClose}>Close</Button>
            )}
            {preview && (preview.mailboxes.length > 0 || preview.situation === "deleted") && (
              <Button variant="primary" aria-busy={busy} onClick={confirm}>
                Restore
              </Button>
            )}
          </div>
        </div>
      )}
    </Dialog>
  );
}

function Preview({ report: { summary, mailboxes, notes } }: { report: AccountRestoreReport }): ReactNode {
  return (
    <>
      <p>{summary.join(" ")}</p>
      {mailboxes.length > 0 && (
        <Rows label="What comes back">
          {mailboxes.slice(0, SHOWN_MAILBOXES).map(({ name, isNew, messages, size }, at) => (
            <Row
              key={at}
              title={
                <>
                  {name} {isNew && <Badge>New</Badge>}
                </>
              }
            >
              <span className="text-muted">
                {counted(messages, "message")} · {formatSize(size)}
              </span>
            </Row>
          ))}
        </Rows>
      )}
      {mailboxes.length > SHOWN_MAILBOXES && (
        <p className="text-muted">And {mailboxes.length - SHOWN_MAILBOXES} more.</p>
      )}
      <Notes notes={notes} />
    </>
  );
}

function Notes({ notes }: { notes: string[] }): ReactNode {
  if (notes.length === 0) return null;
  return (
    <ul className="flex list-disc flex-col gap-1 pl-5 text-muted">
      {notes.map((note) => (
        <li key={note}>{note}</li>
      ))}
    </ul>
  );
}
