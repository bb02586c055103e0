/** Where a DataRow's first field starts: after its type, its length and its count of fields. */
const FIRST_FIELD = 7;

/** Gives memory of exactly this size. */
export type Allocate = (size: number) => Buffer;

/** A row as it lies in the bytes that came from Postgres. The next row takes its place. */
export class Row {
  #bytes: Buffer = Buffer.alloc(0);
  #start = 0;
  #at = 0;
  #isLent = false;

  /** Bytes that are lent change once the row has been read. */
  moveTo(bytes: Buffer, start: number, isLent: boolean): void {
    this.#isLent = isLent;
    this.#bytes = bytes;
    this.#start = start;
    this.#at = start + FIRST_FIELD;
  }

  /** For a row in text format, as `pg` expects it. */
  get fields(): (string | null)[] {
    const fields: (string | null)[] = [];
    this.#at = this.#start + FIRST_FIELD;
    for (let left = this.#bytes.readInt16BE(this.#at - 2); left > 0; left--) {
      fields.push(this.skipNull() ? null : this.text());
    }
    return fields;
  }

  /** Steps over the next field if it is NULL. The readers below take the fields of a binary row in order, but no NULL. */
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

  /** Of one dimension, without NULLs. */
  int8Array(): Float64Array {
    const start = this.#next();
    const values = new Float64Array(this.#int(start) === 0 ? 0 : this.#int(start + 12));
    for (let at = 0; at < values.length; at++) values[at] = this.#long(start + 24 + at * 12);
    return values;
  }

  text(): string {
    return this.#bytes.toString(undefined, this.#next(), this.#at);
  }

  /** It outlasts the row, and may keep up to 64 KiB of its neighbours alive. */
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

  /** A small one stays an integer, which V8 stores without a box. */
  #long(at: number): number {
    const high = this.#int(at);
    const low = this.#int(at + 4);
    return high === 0 && low >= 0 ? low : high * 2 ** 32 + (low >>> 0);
  }
}
