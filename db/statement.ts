import { createHash } from "node:crypto";
import type { Row as BinaryRow } from "./driver/row.ts";

/** SQL that each connection prepares once and then reuses. `Row` is the type of the rows that it returns. */
export interface Statement<Row> {
  readonly name: string;
  readonly text: string;
  readonly row?: Row;
}

/** Declares a prepared statement. Its name is a hash of its text, so two statements can never clash. */
export function statement<Row = never>(text: string): Statement<Row> {
  return { name: createHash("sha256").update(text).digest("base64url").slice(0, 20), text };
}

/** Something that runs queries: either the whole `Database` or one `Transaction`. */
export interface Queryable {
  /** Returns the rows as objects. SQL that is given as a plain string is parsed and planned each time. */
  query<Row>(sql: Statement<Row> | string, values?: readonly unknown[]): Promise<Row[]>;
  /**
   * Calls `onRow` for each row, in binary form. That is several times faster than `query` for many rows and for
   * `bytea`. The row is valid only during the call.
   */
  scan(sql: Statement<unknown>, values: readonly unknown[], onRow: (row: BinaryRow) => void): Promise<void>;
}
