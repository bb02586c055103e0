/** Where a DataRow's first field starts: after its type, its length and its count of fields. */
const FIRST_FIELD = 7;

/** Returns a buffer of exactly this size. A caller can pass one to have message bytes copied into memory of its own. */
export type Allocate = (size: number) => Buffer;

/**
 * A cursor over one DataRow message, which reads fields straight from the received bytes. Each field is a 32-bit length
 * (-1 for NULL) followed by the value. The same object is reused for the next row, so do not keep it.
 *
 * For a binary row, call the reader for each column's type in the order of the columns, such as `row.int8()` and then
 * `row.text()`. The readers throw on NULL, so call `skipNull` first for a column that may be NULL.
 */
export class Row {
  #bytes: Buffer = Buffer.alloc(0);
  #start = 0;
  #at = 0;
  #isLent = false;

  /** Points the cursor at the message at `start`. `isLent` means that `bytes` is overwritten after the row is read. */
  moveTo(bytes: Buffer, start: number, isLent: boolean): void {
    this.#isLent = isLent;
    this.#bytes = bytes;
    this.#start = start;
    this.#at = start + FIRST_FIELD;
  }

  /** All the fields of a row in text format, as `pg` expects them. */
  get fields(): (string | null)[] {
    const fields: (string | null)[] = [];
    this.#at = this.#start + FIRST_FIELD;
    for (let left = this.#bytes.readInt16BE(this.#at - 2); left > 0; left--) {
      fields.push(this.skipNull() ? null : this.text());
    }
    return fields;
  }

  /** If the next field is NULL, steps over it and returns true. */
  skipNull(): boolean {
    if (this.#int(this.#at) !== -1) return false;
    this.#at += 4;
    return true;
  }

  int2(): number {
    return this.#bytes.readInt16BE(this.#next());
  }

  int4(): number {
    return this.#int(this.#next());
  }

  int8(): number {
    return this.#long(this.#next());
  }

  /** Reads a `bigint[]`, which must have one dimension and no NULLs. */
  int8Array(): Float64Array {
    const start = this.#next();
    const values = new Float64Array(this.#int(start) === 0 ? 0 : this.#int(start + 12));
    for (let at = 0; at < values.length; at++) values[at] = this.#long(start + 24 + at * 12);
    return values;
  }

  text(): string {
    return this.#bytes.toString(undefined, this.#next(), this.#at);
  }

  /**
   * Returns bytes that stay valid after the row. Unless they had to be copied, they are a view of the received chunk,
   * and may keep up to 64 KiB of it in memory.
   */
  bytea(allocate: Allocate = Buffer.allocUnsafe): Buffer {
    const value = this.#bytes.subarray(this.#next(), this.#at);
    if (!this.#isLent) return value;
    const copy = allocate(value.length);
    copy.set(value);
    return copy;
  }

  /** Steps over a field, and returns where its value starts. */
  #next(): number {
    const start = this.#at + 4;
    const length = this.#int(this.#at);
    if (length < 0) throw new TypeError("A field is NULL");
    this.#at = start + length;
    return start;
  }

  #int(at: number): number {
    const bytes = this.#bytes;
    return (
      ((bytes[at] as number) << 24) |
      ((bytes[at + 1] as number) << 16) |
      ((bytes[at + 2] as number) << 8) |
      (bytes[at + 3] as number)
    );
  }

  /**
   * Reads a 64-bit integer. A small value avoids floating-point arithmetic, so that V8 stores it without allocating.
   */
  #long(at: number): number {
    const high = this.#int(at);
    const low = this.#int(at + 4);
    return high === 0 && low >= 0 ? low : high * 2 ** 32 + (low >>> 0);
  }
}
