import { createHash } from "node:crypto";
import type { BinaryRow } from "./copy-out.ts";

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
  /** A plain string is planned afresh each time, for the values given. */
  query<Row>(sql: Statement<Row> | string, values?: readonly unknown[]): Promise<Row[]>;
  /** Runs a SELECT, which can take no parameters, by binary COPY. A row is valid only during its call. */
  copyOut(select: string, onRow: (row: BinaryRow) => void): Promise<void>;
}
