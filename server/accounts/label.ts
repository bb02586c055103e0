import { PosternError } from "../base/errors.ts";
import { normalized } from "../mime/text/unicode.ts";

const MAX_LENGTH = 100;

/**
 * Trims and validates a user-chosen name, so that it is safe in a header, on a page or in a terminal. `what` names it
 * in errors.
 */
export function validLabel(text: string, what: string): string {
  const label = normalized(text.trim());
  if (/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/u.test(label)) {
    throw new PosternError("invalid", `${what} cannot hold line breaks or control characters.`);
  }
  if ([...label].length > MAX_LENGTH) {
    throw new PosternError("invalid", `${what} can have at most ${MAX_LENGTH} characters.`);
  }
  return label;
}
