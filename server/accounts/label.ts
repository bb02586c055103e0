import { PosternError } from "../base/errors.ts";
import { normalized } from "../mime/text/unicode.ts";

const MAX_LENGTH = 100;

/** A name that a person gives to something, trimmed and fit for a header, a page or a terminal. */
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
