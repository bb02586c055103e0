import { fold } from "../../mime/text/fold.ts";
import type { SearchText, Summary } from "../../mime/types.ts";
import { ENVELOPE_FIELDS, TextKind } from "./text-kinds.ts";

const ENVELOPE_LINE = new RegExp(`\\n(?:${ENVELOPE_FIELDS.join("|")}):[^\\n]*`, "g");

/** The contents of a row of `email_texts`. The text is never empty. */
export interface TextRow {
  kind: TextKind;
  text: string;
}

export function textRowsOf(summary: Summary, texts: readonly SearchText[]): TextRow[] {
  const rows = fileNameRows(summary);
  for (const text of texts) rows.push(...rowsOf(text));
  return rows;
}

export function fileNameRows({ attachments }: Summary): TextRow[] {
  if (attachments.length === 0) return [];
  return [{ kind: TextKind.filename, text: attachments.map((name) => `\n${fold(name)}`).join("") }];
}

export function rowsOf({ kind, text }: SearchText): TextRow[] {
  if (kind !== "header") return text === "" ? [] : [{ kind: TextKind[kind], text }];
  const rows = [
    { kind: TextKind.envelope, text: text.match(ENVELOPE_LINE)?.join("") ?? "" },
    { kind: TextKind.header, text: text.replace(ENVELOPE_LINE, "") },
  ];
  return rows.filter((row) => row.text !== "");
}
