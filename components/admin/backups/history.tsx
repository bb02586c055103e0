import type { ReactNode } from "react";
import { counted, formatCount } from "../../../server/format/counts.ts";
import { formatSize } from "../../../server/format/sizes.ts";
import type { Job } from "../../../server/transfer/backup/api.ts";
import type { BackupRun } from "../../../server/transfer/backup/history.ts";
import { Badge, Row, Rows } from "../../settings/rows.tsx";
import { When } from "../../settings/when.tsx";

const TRIGGERS = { schedule: "Scheduled", request: "On request", command: "By command" };

const STATES = {
  running: <Badge>Running</Badge>,
  done: <Badge tone="good">Done</Badge>,
  failed: <Badge tone="danger">Failed</Badge>,
};

export function RunRows({ runs }: { runs: BackupRun[] }): ReactNode {
  return (
    <Rows label="History of backups" empty="No backup has been made yet.">
      {runs.map(({ startedAt, trigger, path, size, error }) => (
        <Row
          key={`${startedAt.getTime()} ${path}`}
          title={<When time={startedAt} />}
          detail={`${TRIGGERS[trigger]} · ${error ?? `${formatSize(size ?? 0)} · ${path}`}`}
        >
          {STATES[error === null ? "done" : "failed"]}
        </Row>
      ))}
    </Rows>
  );
}

/** How a job stands, in a sentence. */
export function describeJob(job: Job): string {
  if (job.state === "failed") return job.error;
  if (!job.result) return "Reading the backup…";
  if (job.kind === "check") {
    const { bases } = job.result;
    return bases === 0
      ? "The backup is intact."
      : `The backup is intact, with the ${counted(bases, "earlier one")} that it needs.`;
  }
  const { restored, missing, target } = job.result;
  if (job.state === "running") return `${formatCount(restored)} of ${counted(missing, "message")} restored…`;
  return `Restored ${counted(restored, "message")} into ${target}.`;
}

export function JobRows({ jobs }: { jobs: Job[] }): ReactNode {
  return (
    <Rows label="Checks and restores">
      {jobs.map((job) => (
        <Row
          key={job.id}
          title={describeJob(job)}
          detail={
            <>
              {job.kind === "check" ? "Check" : "Restore"} · <When time={job.startedAt} /> · {job.file}
            </>
          }
        >
          {STATES[job.state]}
        </Row>
      ))}
    </Rows>
  );
}
