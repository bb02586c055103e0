import pg from "pg";

export type Value = Buffer | string | null;

/** One statement to run, in the extended query protocol. */
export interface Step {
  /** Of the prepared statement; empty for one that is not kept. */
  name: string;
  /** Given if it has yet to be prepared. */
  text: string | null;
  values: readonly Value[];
  describe: boolean;
  binaryRows: boolean;
}

const { utils } = pg as unknown as { utils: { prepareValue(value: unknown): Value } };

/** Describe and Execute of the unnamed portal, and Sync. */
const DESCRIBE = Buffer.from("D\0\0\0\x06P\0", "latin1");
const EXECUTE = Buffer.from("E\0\0\0\x09\0\0\0\0\0", "latin1");
const SYNC = Buffer.from("S\0\0\0\x04", "latin1");
/** More than the fixed parts of one step's messages. */
const STEP_OVERHEAD = 64;

/** A Buffer goes in binary form, and everything else as text. */
export function toValue(value: unknown): Value {
  if (typeof value === "number") return String(value);
  return typeof value === "string" || value instanceof Buffer ? value : utils.prepareValue(value);
}

/** The steps and a Sync in one buffer. `pg` would copy each value three times, and write each message apart. */
export function encodeRequest(steps: readonly Step[]): Buffer {
  let size = SYNC.length;
  for (const { name, text, values } of steps) {
    size += STEP_OVERHEAD + 2 * name.length + (text === null ? 0 : Buffer.byteLength(text));
    for (const value of values) size += 6 + roomFor(value);
  }
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const step of steps) {
    if (step.text !== null) at = writeParse(bytes, at, step);
    at = writeBind(bytes, at, step);
    if (step.describe) at = put(bytes, at, DESCRIBE);
    at = put(bytes, at, EXECUTE);
  }
  return bytes.subarray(0, put(bytes, at, SYNC));
}

/** A short text is not worth measuring: no UTF-16 unit takes more than three octets. */
function roomFor(value: Value): number {
  if (typeof value !== "string") return value?.length ?? 0;
  return value.length < 1024 ? value.length * 3 : Buffer.byteLength(value);
}

function writeParse(bytes: Buffer, start: number, { name, text }: Step): number {
  const end = start + 5 + bytes.write(`${name}\0${text}\0\0\0`, start + 5);
  return frame(bytes, start, "P", end);
}

function writeBind(bytes: Buffer, start: number, { name, values, binaryRows }: Step): number {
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

function frame(bytes: Buffer, start: number, type: string, end: number): number {
  bytes[start] = type.charCodeAt(0);
  bytes.writeInt32BE(end - start - 1, start + 1);
  return end;
}

/** Most values are a few digits, which a loop writes sooner than a call into C++. */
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
