import { createHash } from "node:crypto";
import type { Row as BinaryRow } from "./driver/row.ts";

/** SQL that each connection prepares once. `Row` is what it returns. */
export interface Statement<Row> {
  readonly name: string;
  readonly text: string;
  readonly row?: Row;
}

export function statement<Row = never>(text: string): Statement<Row> {
  return { name: createHash("sha256").update(text).digest("base64url").slice(0, 20), text };
}

/** The pool, or one transaction. */
export interface Queryable {
  /** A plain string is prepared afresh each time. */
  query<Row>(sql: Statement<Row> | string, values?: readonly unknown[]): Promise<Row[]>;
  /** Reads rows in binary form, which is several times quicker for many rows and for `bytea`. */
  scan(sql: Statement<unknown>, values: readonly unknown[], onRow: (row: BinaryRow) => void): Promise<void>;
}
