import type { Statement } from "./statement.ts";

/**
 * An insert that rides along with somebody else's write, and happens only if that does. Its SQL has the form
 * `INSERT INTO … SELECT $1, $2, …`, with no FROM, so that it can run by itself or as part of another statement.
 */
export interface Rider {
  sql: Statement<unknown>;
  values: readonly unknown[];
}

/** The rider's SQL for a WITH clause. It runs once for each row of `source`, and its values follow `valuesBefore` others. */
export function riderClause({ text }: Rider["sql"], source: string, valuesBefore: number): string {
  return `${text.replace(/\$(\d+)/g, (_, number: string) => `$${Number(number) + valuesBefore}`)} FROM ${source}`;
}
