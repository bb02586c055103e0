import pg from "pg";
import { createUntimedClient } from "../../../db/driver/untimed-client.ts";
import { SEARCH_TEXT_VIEW } from "../../store/backup.ts";
import type { Table } from "./format.ts";

const listOf = (columns: readonly string[]): string => columns.map((column) => pg.escapeIdentifier(column)).join(", ");

export function copyIn({ name, columns }: Table): string {
  return `COPY ${pg.escapeIdentifier(name)} (${listOf(columns)}) FROM STDIN (FORMAT binary)`;
}

/**
 * Returns the COPY statement that reads a table. Rows come in physical order, which is fastest and changes only where
 * rows change. The search text is the exception: it is read in key order.
 */
export function copyOut({ name, columns }: Table): string {
  const { table, order, alwaysTrue } = SEARCH_TEXT_VIEW;
  // The database may have the schema of another release.
  if (name !== table || ![...order, alwaysTrue].every((column) => columns.includes(column))) {
    return `COPY ${pg.escapeIdentifier(name)} (${listOf(columns)}) TO STDOUT (FORMAT binary)`;
  }
  const values = columns.map((column) => (column === alwaysTrue ? "true" : pg.escapeIdentifier(column)));
  return `COPY (SELECT ${values.join(", ")} FROM ${table} ORDER BY ${listOf(order)}) TO STDOUT (FORMAT binary)`;
}

/** Runs `work` on a dedicated connection without timeouts. Closing it afterwards rolls back anything uncommitted. */
export async function withClient<Result>(
  settings: pg.ClientConfig,
  work: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  const client = createUntimedClient({ ...settings, application_name: "postern backup" });
  await client.connect();
  try {
    await client.query(
      "SET statement_timeout = 0; SET idle_in_transaction_session_timeout = 0; SET idle_session_timeout = 0",
    );
    return await work(client);
  } finally {
    await client.end();
  }
}
