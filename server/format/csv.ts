import { stringify } from "csv-stringify/sync";

export type CsvCell = string | number | boolean | Date | null | undefined;

/**
 * Rows of CSV (RFC 4180) that a spreadsheet opens as text. A cell that would start a formula gets an apostrophe in
 * front. Every string is quoted, because some locales split at ";" and would find a formula in the middle of a cell.
 */
export function csvRows(rows: readonly (readonly CsvCell[])[]): string {
  return stringify([...rows], {
    record_delimiter: "windows",
    quoted_string: true,
    escape_formulas: true,
    cast: {
      // Some spreadsheets trim a cell before they look for a formula.
      string: (text) => (/^\s+[=+\-@]/.test(text) ? `'${text}` : text),
      date: (date) => date.toISOString(),
      boolean: (value) => (value ? "yes" : "no"),
    },
  });
}

/** A whole file, or the start of one that `csvRows` continues. Excel needs the byte-order mark to read it as UTF-8. */
export function csvFile(heading: readonly string[], rows: readonly (readonly CsvCell[])[]): string {
  return `\uFEFF${csvRows([heading, ...rows])}`;
}
