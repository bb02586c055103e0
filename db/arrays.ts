import pg from "pg";

/** An array literal. It holds nothing but digits and signs, so it is also safe inside quotes in SQL. */
export function integerArray(values: readonly (number | bigint)[]): string {
  for (const value of values) {
    if (typeof value !== "bigint" && !Number.isSafeInteger(value)) throw new TypeError("An integer was expected");
  }
  return `{${values.join(",")}}`;
}

/** A `text[]` parameter in binary form, which spares escaping it here and parsing it there. */
export function textArray(values: readonly string[]): Buffer {
  return binaryArray(pg.types.builtins.TEXT, values);
}

/** A `bytea[]` parameter in binary form, which spares the hex. */
export function byteaArray(values: readonly Buffer[]): Buffer {
  return binaryArray(pg.types.builtins.BYTEA, values);
}

function binaryArray(elementType: number, values: readonly (string | Buffer)[]): Buffer {
  const size = values.reduce((sum: number, value) => sum + 4 + Buffer.byteLength(value), 0);
  const [dimensions, hasNulls, lowerBound] = [1, 0, 1];
  const header = [dimensions, hasNulls, elementType, values.length, lowerBound];
  const array = Buffer.allocUnsafe(header.length * 4 + size);
  let at = 0;
  for (const word of header) at = array.writeInt32BE(word, at);
  for (const value of values) {
    const length = typeof value === "string" ? array.write(value, at + 4) : value.copy(array, at + 4);
    at = array.writeInt32BE(length, at) + length;
  }
  return array;
}
