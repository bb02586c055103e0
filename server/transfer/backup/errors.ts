import { PosternError } from "../../base/errors.ts";

/** Turns a file system error into a readable one, such as "no space left on device". Other errors are unchanged. */
export function fileError(cause: unknown, what: string): unknown {
  const { syscall, message } = cause as NodeJS.ErrnoException;
  // Sockets fail with a `syscall` too, and their messages have another form.
  if (!syscall || !/^E\w+: /.test(message)) return cause;
  return new PosternError("invalid", `${what}: ${message.replace(/^E\w+: |,.*/gs, "")}.`, { cause });
}

export function damaged(cause?: unknown): PosternError {
  return new PosternError("invalid", "The backup is damaged or cut short. Nothing was changed.", { cause });
}
