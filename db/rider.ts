import type { Statement } from "./statement.ts";

/**
 * An INSERT that a caller attaches to another write, so that it commits with that write and costs no round trip. For
 * example, a delivery attaches its trace event to the append. The SQL has the form `INSERT INTO … SELECT $1, $2, …`
 * with no FROM, so that it can run either by itself or inside another statement.
 */
export interface Rider {
  sql: Statement<unknown>;
  values: readonly unknown[];
}

/**
 * Returns the rider's SQL for use in a WITH clause, where it inserts once for each row of `source`. Its parameters are
 * renumbered to follow the `valuesBefore` parameters of the main statement.
 */
export function riderClause({ text }: Rider["sql"], source: string, valuesBefore: number): string {
  return `${text.replace(/\$(\d+)/g, (_, number: string) => `$${Number(number) + valuesBefore}`)} FROM ${source}`;
}
