/** Why a request was refused. Each protocol maps these to its own answers in one place. */
export type ErrorCode =
  | "invalid"
  | "not-found"
  | "already-exists"
  | "not-allowed"
  | "no-right"
  | "unauthenticated"
  | "locked-out"
  | "expunged"
  | "limit"
  | "too-big"
  | "over-quota"
  | "unavailable";

/** An expected failure. Its message is written for the user and is safe to show. */
export class PosternError extends Error {
  override readonly name = "PosternError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/**
 * Whether this is a `PosternError`, with `code` if one is given. It checks the name, because Next bundles its own copy
 * of the class, and `instanceof` is false across the two.
 */
export function isPosternError(error: unknown, code?: ErrorCode): error is PosternError {
  if (!(error instanceof Error) || error.name !== "PosternError") return false;
  return code === undefined || (error as PosternError).code === code;
}
