import pg from "pg";

/** The signature, the flags and the length of the (empty) header extension. */
const HEADER_SIZE = 19;

/**
 * Reads rows by binary COPY. `pg` moves ordinary rows as text, which doubles `bytea` into hex and makes reading mail
 * several times slower. pg-copy-streams does not work on a pipelined connection, but a plain query hears the data too.
 */
export function copyOut(client: pg.PoolClient, select: string): Promise<(Buffer | null)[][]> {
  return new Promise((resolve, reject) => {
    const rows: (Buffer | null)[][] = [];
    const query = new pg.Query(`COPY (${select}) TO STDOUT (FORMAT binary)`, (error?: Error) =>
      error ? reject(error) : resolve(rows),
    );
    let skip = HEADER_SIZE;
    // The server sends one message per row. Its chunk is a view of a buffer that `pg` reuses.
    const handleCopyData = ({ chunk }: { chunk: Buffer }): void => {
      if (chunk.readInt16BE(skip) !== -1) rows.push(fieldsOf(Buffer.from(chunk.subarray(skip))));
      skip = 0;
    };
    client.query(Object.assign(query, { handleCopyData }));
  });
}

function fieldsOf(row: Buffer): (Buffer | null)[] {
  const fields: (Buffer | null)[] = [];
  for (let at = 2; at < row.length; ) {
    const length = row.readInt32BE(at);
    at += 4;
    fields.push(length < 0 ? null : row.subarray(at, at + length));
    at += Math.max(length, 0);
  }
  return fields;
}
