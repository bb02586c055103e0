import type { ErrorCode } from "../../base/errors.ts";

/** A message from the server to a worker: a job, or the bytes that the job asked to read. */
export type ToWorker = { kind: "job"; name: string; input: unknown; size: number } | { kind: "bytes"; bytes: Buffer };

export type FromWorker =
  | { kind: "read"; start: number; end: number }
  /** The job's result. A worker also sends this once, without a value, to say that it is ready. */
  | { kind: "done"; value: unknown }
  /** A `PosternError`, sent as plain fields because serialising the error would lose its code. */
  | { kind: "refused"; code: ErrorCode; message: string }
  | { kind: "failed"; error: unknown };
