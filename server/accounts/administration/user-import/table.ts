import { CsvError, parse } from "csv-parse/sync";
import { PosternError } from "../../../base/errors.ts";
import { type Columns, columnsOf } from "./columns.ts";

const MAX_IMPORT_ROWS = 5000;
const DELIMITERS = [",", ";", "\t", "|"];
/** How many rows are searched for the headings, which may come after a title and blank rows. */
const HEADING_WITHIN = 20;

export interface Table {
  columns: Columns;
  /** How many columns have a heading. */
  width: number;
  /** The rows that are not blank, with trimmed cells, numbered as in a spreadsheet. */
  rows: { row: number; cells: string[] }[];
}

/** Finds the delimiter and the row of headings. */
export function readTable(whole: string): Table {
  // Excel reads a first line such as "sep=;" as declaring the delimiter, and does not show that line.
  const [sepLine = "", declared] = /^"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)/i.exec(whole) ?? [];
  const text = whole.slice(sepLine.length);
  if (text.trim() === "") throw new PosternError("invalid", "The file is empty.");

  const candidates = (declared ? [declared] : DELIMITERS).flatMap((delimiter) =>
    firstRecords(text, delimiter).flatMap((cells, at) => {
      const columns = columnsOf(cells);
      const isHeading = columns.address.length > 0 && !cells.some((cell) => cell.includes("@"));
      return isHeading ? { delimiter, at, cells, columns, known: Object.values(columns).flat().length } : [];
    }),
  );
  const [best] = candidates.sort((a, b) => b.known - a.known || b.cells.length - a.cells.length);
  if (!best) return listOfAddresses(text);

  const heading = best.cells.join();
  // Lists that were pasted together repeat their headings.
  const rows = rowsOf(text, best.delimiter).filter(({ row, cells }) => row > best.at + 1 && cells.join() !== heading);
  return { columns: best.columns, width: best.cells.length, rows };
}

/**
 * Reads a file without headings as one address per row. Further columns are refused, since a name cannot be told from a
 * password.
 */
function listOfAddresses(text: string): Table {
  const rows = rowsOf(text, DELIMITERS);
  if (rows[0]?.cells[0]?.includes("@") && rows.every(({ cells }) => cells.slice(1).join("") === "")) {
    return { columns: columnsOf(["email"]), width: 1, rows };
  }
  throw new PosternError(
    "invalid",
    'No column is headed "Email". Put a row of headings above the users, such as: Email, Name',
  );
}

function rowsOf(text: string, delimiter: string | string[]): Table["rows"] {
  const rows: Table["rows"] = [];
  let row = 0;
  try {
    eachRecord(text, delimiter, undefined, (cells) => {
      row++;
      if (cells.join("") !== "") rows.push({ row, cells });
      if (rows.length > MAX_IMPORT_ROWS + 1) {
        throw new PosternError("limit", `A file can have at most ${MAX_IMPORT_ROWS} users. Split it.`);
      }
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new PosternError("invalid", `Row ${row + 1} has a quotation mark that is never closed.`, { cause: error });
  }
  return rows;
}

/** Returns the first rows, up to any parse error: with the wrong delimiter, quotes may not pair up. */
function firstRecords(text: string, delimiter: string): string[][] {
  const records: string[][] = [];
  try {
    eachRecord(text, delimiter, HEADING_WITHIN, (cells) => records.push(cells));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  return records;
}

function eachRecord(
  text: string,
  delimiter: string | string[],
  maximum: number | undefined,
  visit: (cells: string[]) => void,
): void {
  parse(text, {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    // So that a quoted cell may follow ", ".
    ltrim: true,
    to_line: maximum,
    on_record(cells: string[]) {
      // The parser leaves the quotes on a cell that has a space after them.
      visit(cells.map((cell) => (/" +$/.test(cell.slice(-10)) ? cell.trim().replace(/^"(.*)"$/s, "$1") : cell.trim())));
      return null;
    },
  });
}
