import pg from "pg";
import { createUntimedClient } from "../../../db/driver/untimed-client.ts";
import type { Table } from "./format.ts";

export function copyStatement({ name, columns }: Table, direction: "TO STDOUT" | "FROM STDIN"): string {
  const list = columns.map((column) => pg.escapeIdentifier(column)).join(", ");
  return `COPY ${pg.escapeIdentifier(name)} (${list}) ${direction} (FORMAT binary)`;
}

/** A connection of its own, which no time limit of the server's cuts short. Ending it rolls back what is uncommitted. */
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
