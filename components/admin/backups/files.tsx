"use client";

import { type ReactNode, useState } from "react";
import { formatSize } from "../../../server/format/sizes.ts";
import type { ChosenBackup, Job, StoredBackup } from "../../../server/transfer/backup/api.ts";
import { ActionButton, DialogButton } from "../../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { Badge, Row, Rows } from "../../settings/rows.tsx";
import { When } from "../../settings/when.tsx";
import { Button } from "../../ui/button.tsx";
import { type RestoreAction, RestoreDialog } from "./restore-dialog.tsx";
import { SecretField } from "./secret-field.tsx";

const KINDS = { full: "Full", incremental: "Incremental", other: "Not from the schedule" };
const CHECKING = "Checking the backup";

interface BackupFilesProps {
  files: StoredBackup[];
  jobs: Job[];
  hasPassphrase: boolean;
  check: ServerAction<ChosenBackup, number>;
  restore: RestoreAction;
}

export function BackupFiles({ files, jobs, hasPassphrase, check, restore }: BackupFilesProps): ReactNode {
  const { submit } = useCalls();
  const [restoring, setRestoring] = useState<StoredBackup | null>(null);

  function checkButton({ name, encrypted }: StoredBackup): ReactNode {
    const look = { size: "small", "aria-label": `Check ${name}` } as const;
    if (!encrypted) {
      return (
        <ActionButton {...look} action={check} input={{ file: name }} done={CHECKING}>
          Check
        </ActionButton>
      );
    }
    return (
      <DialogButton
        {...look}
        label="Check"
        title="Check this backup"
        submitLabel="Check"
        onSubmit={(field) => submit(check({ file: name, secret: field("secret") }), CHECKING)}
      >
        <SecretField hasPassphrase={hasPassphrase} />
      </DialogButton>
    );
  }

  function checkBadge({ name }: StoredBackup): ReactNode {
    const state = jobs.find(({ kind, file }) => kind === "check" && file === name)?.state;
    if (state === "failed") return <Badge tone="danger">Check failed</Badge>;
    return state && (state === "done" ? <Badge tone="good">Intact</Badge> : <Badge>Checking</Badge>);
  }

  return (
    <>
      <Rows label="Backups" empty="The folder has no backups yet.">
        {files.map((file) => (
          <Row
            key={file.name}
            title={
              <>
                <When time={file.madeAt} />
                <Badge>{KINDS[file.kind]}</Badge>
                {file.encrypted && <Badge>Encrypted</Badge>}
                {file.lacksBase && <Badge tone="danger">Base missing</Badge>}
                {checkBadge(file)}
              </>
            }
            detail={`${formatSize(file.size)} · ${file.name}`}
          >
            {checkButton(file)}
            <Button size="small" aria-label={`Restore an account from ${file.name}`} onClick={() => setRestoring(file)}>
              Restore an account
            </Button>
          </Row>
        ))}
      </Rows>
      {restoring && (
        <RestoreDialog
          file={restoring}
          jobs={jobs}
          hasPassphrase={hasPassphrase}
          restore={restore}
          onClose={() => setRestoring(null)}
        />
      )}
    </>
  );
}
