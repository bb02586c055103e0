/**
 * Encodes arrays as statement parameters. In Postgres's binary form, an array is a header of five 32-bit integers (see
 * `startArray`), followed by each element's length and bytes.
 */
import pg from "pg";

const HEADER_SIZE = 20;

/** Returns an array literal such as `{1,2,3}`. It holds only integers, so it is also safe inside quotes in SQL. */
export function integerArray(values: readonly (number | bigint)[]): string {
  for (const value of values) {
    if (typeof value !== "bigint" && !Number.isSafeInteger(value)) throw new TypeError("An integer was expected");
  }
  return `{${values.join(",")}}`;
}

/** Returns a `text[]` parameter in binary form, which avoids escaping it here and parsing it in Postgres. */
export function textArray(values: readonly string[]): Buffer {
  return binaryArray(pg.types.builtins.TEXT, values);
}

/** Returns a `bytea[]` parameter in binary form, which avoids encoding it as hex. */
export function byteaArray(values: readonly Buffer[]): Buffer {
  return binaryArray(pg.types.builtins.BYTEA, values);
}

/** Returns a `bigint[]` parameter in binary form, for integers from 0 to 2^53. */
export function bigintArray(values: Float64Array): Buffer {
  const array = startArray(pg.types.builtins.INT8, values.length, values.length * 8);
  const view = new DataView(array.buffer, array.byteOffset, array.length);
  // V8 optimises a short function that is called often sooner than it optimises one long loop.
  for (let start = 0; start < values.length; start += 128)
    writeBigints(view, values, start, Math.min(start + 128, values.length));
  return array;
}

function writeBigints(view: DataView, values: Float64Array, start: number, end: number): void {
  for (let position = start; position < end; position++) {
    const value = values[position] as number;
    const at = HEADER_SIZE + position * 12;
    view.setUint32(at, 8);
    view.setUint32(at + 4, value / 2 ** 32);
    view.setUint32(at + 8, value >>> 0);
  }
}

function binaryArray(elementType: number, values: readonly (string | Buffer)[]): Buffer {
  let size = 0;
  for (const value of values) size += Buffer.byteLength(value);
  const array = startArray(elementType, values.length, size);
  let at = HEADER_SIZE;
  for (const value of values) {
    const length = typeof value === "string" ? array.write(value, at + 4) : value.copy(array, at + 4);
    at = array.writeInt32BE(length, at) + length;
  }
  return array;
}

/** Allocates an array for `count` elements whose values take `size` octets in all, and writes its header. */
function startArray(elementType: number, count: number, size: number): Buffer {
  const [dimensions, hasNulls, lowerBound] = [1, 0, 1];
  const array = Buffer.allocUnsafe(HEADER_SIZE + 4 * count + size);
  let at = 0;
  for (const word of [dimensions, hasNulls, elementType, count, lowerBound]) at = array.writeInt32BE(word, at);
  return array;
}
