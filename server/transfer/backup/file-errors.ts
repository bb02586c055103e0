import { PosternError } from "../../base/errors.ts";

/** Puts the system's refusal of a file into words, such as "no space left on device". Other errors stay as they are. */
export function fileError(cause: unknown, what: string): unknown {
  const { syscall, message } = cause as NodeJS.ErrnoException;
  // Sockets fail with a `syscall` too, and their messages have another form.
  if (!syscall || !/^E\w+: /.test(message)) return cause;
  return new PosternError("invalid", `${what}: ${message.replace(/^E\w+: |,.*/gs, "")}.`, { cause });
}
