import type { ErrorCode } from "../../base/errors.ts";

/** What the server sends: a job, and then the answer to each of its reads. */
export type ToWorker = { kind: "job"; name: string; input: unknown; size: number } | { kind: "bytes"; bytes: Buffer };

export type FromWorker =
  | { kind: "read"; start: number; end: number }
  /** Also sent once at the start, with no value. */
  | { kind: "done"; value: unknown }
  /** A `PosternError`, which would lose its code on the way. */
  | { kind: "refused"; code: ErrorCode; message: string }
  | { kind: "failed"; error: unknown };
