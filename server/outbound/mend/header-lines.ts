import { splitHeader } from "../../mime/header/fields.ts";
import type { Octets } from "../../mime/types.ts";

const FIELD_START = /^([!-9;-~]{1,200})[ \t]*:/;
const MBOX_LINE = /^>?From [^\s:]/;
const BOM = /^\xef\xbb\xbf/;

/**
 * Makes every line of a header a field or a continuation line, ending in CRLF. Other programs then see exactly the
 * fields that we checked. `header` is given without its blank line.
 */
export function withSoundLines(header: Octets, maxFields = Infinity): Octets {
  // The next server might end a line at a bare CR.
  const text = header.replaceAll("\0", "").replace(/\r?\r?\n|\r/g, (end) => (end === "\r" ? " " : "\r\n"));
  // Removing a NUL may have left a line empty, and some programs take a line of white space for the blank line.
  const lines = text.split("\r\n").filter((line) => /[^ \t]/.test(line));
  const whole = lines.map((line) => `${line}\r\n`).join("");
  return splitHeader(whole, maxFields)
    .map(({ start, end }) => soundField(whole.slice(start, end).replace(BOM, "")))
    .join("");
}

function soundField(field: Octets): Octets {
  const indented = field.replace(/\r\n(?=[^ \t])/g, "\r\n ");
  if (FIELD_START.test(field)) return indented.replace(FIELD_START, "$1:");
  // X-Mailbox-Line is Postfix's name for the "From " line that separates the messages of an mbox file.
  return `${MBOX_LINE.test(field) ? "X-Mailbox-Line" : "X-Stray-Line"}: ${indented}`;
}
