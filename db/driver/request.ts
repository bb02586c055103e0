/**
 * Encodes statements in Postgres's extended query protocol. Each statement becomes the messages Parse (unless it is
 * already prepared), Bind, Describe (if its columns are not yet known) and Execute. One Sync ends the request. The
 * layouts are in the chapter "Message Formats" of the Postgres manual.
 */
import { prepareValue } from "./pg-internals.ts";

export type Value = Buffer | string | null;

/** One statement of a request. */
export interface RequestStatement {
  /** The name of the prepared statement. It is empty for a statement that is not to stay prepared. */
  name: string;
  /** The SQL, or null if the connection has already prepared it. */
  text: string | null;
  values: readonly Value[];
  describe: boolean;
  binaryRows: boolean;
}

/** These messages never vary: Describe and Execute for the unnamed portal, and Sync. */
const DESCRIBE = Buffer.from("D\0\0\0\x06P\0", "latin1");
const EXECUTE = Buffer.from("E\0\0\0\x09\0\0\0\0\0", "latin1");
const SYNC = Buffer.from("S\0\0\0\x04", "latin1");
/** An upper bound on the size of the fixed parts of one statement's messages. */
const STATEMENT_OVERHEAD = 64;

/** Converts a parameter for sending. A Buffer is sent in binary form, and everything else as text. */
export function toValue(value: unknown): Value {
  if (typeof value === "number") return String(value);
  return typeof value === "string" || value instanceof Buffer ? value : prepareValue(value);
}

/**
 * Returns the statements and a Sync in one buffer. `pg` would copy each value three times, and write each message
 * separately.
 */
export function encodeRequest(statements: readonly RequestStatement[]): Buffer {
  let size = SYNC.length;
  for (const { name, text, values } of statements) {
    size += STATEMENT_OVERHEAD + 2 * name.length + (text === null ? 0 : Buffer.byteLength(text));
    for (const value of values) size += 6 + roomFor(value);
  }
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const statement of statements) {
    if (statement.text !== null) at = writeParse(bytes, at, statement);
    at = writeBind(bytes, at, statement);
    if (statement.describe) at = put(bytes, at, DESCRIBE);
    at = put(bytes, at, EXECUTE);
  }
  return bytes.subarray(0, put(bytes, at, SYNC));
}

/**
 * Returns an upper bound on a value's size. A short string is not measured, since a UTF-16 unit takes at most three
 * octets.
 */
function roomFor(value: Value): number {
  if (typeof value !== "string") return value?.length ?? 0;
  return value.length < 1024 ? value.length * 3 : Buffer.byteLength(value);
}

/** Writes Parse: the name, the SQL, and no parameter types. Like all writers here, it returns the next offset. */
function writeParse(bytes: Buffer, start: number, { name, text }: RequestStatement): number {
  const end = start + 5 + bytes.write(`${name}\0${text}\0\0\0`, start + 5);
  return frame(bytes, start, "P", end);
}

/**
 * Writes Bind: the unnamed portal, the statement's name, a format for each parameter (0 is text and 1 binary), the
 * parameters with their lengths (-1 is NULL), and one format for all result columns.
 */
function writeBind(bytes: Buffer, start: number, { name, values, binaryRows }: RequestStatement): number {
  let at = start + 5;
  bytes[at++] = 0;
  at = putText(bytes, at, name);
  bytes[at++] = 0;
  at = putShort(bytes, at, values.length);
  for (const value of values) at = putShort(bytes, at, typeof value === "string" ? 0 : 1);
  at = putShort(bytes, at, values.length);
  for (const value of values) {
    if (value === null) at = bytes.writeInt32BE(-1, at);
    else {
      const end = typeof value === "string" ? putText(bytes, at + 4, value) : put(bytes, at + 4, value);
      bytes.writeInt32BE(end - at - 4, at);
      at = end;
    }
  }
  return frame(bytes, start, "B", putShort(bytes, putShort(bytes, at, 1), binaryRows ? 1 : 0));
}

/** Fills in the type and length of the message between `start` and `end`, whose body has been written. */
function frame(bytes: Buffer, start: number, type: string, end: number): number {
  bytes[start] = type.charCodeAt(0);
  bytes.writeInt32BE(end - start - 1, start + 1);
  return end;
}

/**
 * Writes UTF-8. Most values are a few digits, which a loop writes faster than `Buffer.write` with its call into C++.
 */
function putText(bytes: Buffer, at: number, text: string): number {
  if (text.length <= 32) {
    let offset = 0;
    for (; offset < text.length && text.charCodeAt(offset) < 0x80; offset++)
      bytes[at + offset] = text.charCodeAt(offset);
    if (offset === text.length) return at + offset;
  }
  return at + bytes.write(text, at);
}

function putShort(bytes: Buffer, at: number, value: number): number {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
  return at + 2;
}

function put(bytes: Buffer, at: number, source: Buffer): number {
  bytes.set(source, at);
  return at + source.length;
}
