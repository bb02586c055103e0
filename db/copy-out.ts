import pg from "pg";

/** The signature, the flags and the length of the (empty) header extension. */
const HEADER_SIZE = 19;

/** A row in COPY's binary format. Read its fields in order; none may be NULL. */
export class BinaryRow {
  readonly #bytes: Buffer;
  #at: number;

  constructor(bytes: Buffer, firstField: number) {
    this.#bytes = bytes;
    this.#at = firstField;
  }

  int2(): number {
    return this.#bytes.readInt16BE(this.#next());
  }

  int4(): number {
    return this.#bytes.readInt32BE(this.#next());
  }

  int8(): number {
    const at = this.#next();
    return this.#bytes.readInt32BE(at) * 2 ** 32 + this.#bytes.readUInt32BE(at + 4);
  }

  text(): string {
    return this.#bytes.toString("utf8", this.#next(), this.#at);
  }

  /** A copy, because `pg` reuses the buffer that the row lies in. */
  bytea(): Buffer {
    return Buffer.from(this.#bytes.subarray(this.#next(), this.#at));
  }

  /** Steps over a field, and returns where its value starts. */
  #next(): number {
    const start = this.#at + 4;
    this.#at = start + this.#bytes.readUInt32BE(this.#at);
    return start;
  }
}

/**
 * Reads rows by binary COPY. `pg` moves ordinary rows as text, which doubles `bytea` into hex and makes reading mail
 * several times slower. pg-copy-streams does not work on a pipelined connection, but a plain query hears the data too.
 */
export function copyOut(client: pg.PoolClient, select: string, onRow: (row: BinaryRow) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    let failure: unknown;
    let start = HEADER_SIZE;
    const query = new pg.Query(`COPY (${select}) TO STDOUT (FORMAT binary)`, (error?: Error) =>
      error || failure ? reject(error ?? failure) : resolve(),
    );
    // The server sends one message per row, and ends with a field count of -1.
    const handleCopyData = ({ chunk }: { chunk: Buffer }): void => {
      try {
        if (chunk.readInt16BE(start) !== -1) onRow(new BinaryRow(chunk, start + 2));
      } catch (error) {
        failure ??= error;
      }
      start = 0;
    };
    client.query(Object.assign(query, { handleCopyData }));
  });
}
