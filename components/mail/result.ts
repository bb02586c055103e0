import type { ErrorCode } from "../../server/base/errors.ts";

/** Why the server refused, in words for the user. */
export interface Failure {
  code: ErrorCode;
  message: string;
}

export type Result<Value> = { ok: true; value: Value } | ({ ok: false } & Failure);
