/**
 * Splits what Postgres sends into messages, and takes the rows out before `pg` sees them. Each message is a type octet,
 * a 32-bit length that counts itself, and a body.
 */
import type pg from "pg";
import { inputOf, socketOf } from "./pg-internals.ts";
import { Row } from "./row.ts";
import { SharedBufferSocket } from "./shared-buffer-socket.ts";

const DATA_ROW = 0x44;
/** The size of a message's type and length. */
const HEADER_SIZE = 5;

/**
 * From now on, parses the connection's DataRow messages here, and passes every other message to `pg`. The connection
 * must be idle. The parser of `pg` copies its input and decodes each field as UTF-8, so it cannot read binary rows, and
 * in text rows a `bytea` comes as hex.
 */
export function takeOverRows(client: pg.Client): void {
  const { parse, emitRow } = inputOf(client);
  const framer = new Framer(emitRow, parse);
  const stream = socketOf(client);
  if (stream instanceof SharedBufferSocket) stream.onBytes = (bytes) => framer.push(bytes, true);
  else stream.on("data", (chunk: Buffer) => framer.push(chunk, false)).off("data", parse);
}

/** Splits a stream into messages. A message is copied only if it spans more than one chunk. */
export class Framer {
  readonly #onRow: (row: Row) => void;
  readonly #onOthers: (messages: Buffer) => void;
  readonly #row = new Row();
  /** The buffer for an incomplete message. Until the header has told its size, it has room only for the header. */
  #partial: Buffer | null = null;
  #filled = 0;

  constructor(onRow: (row: Row) => void, onOthers: (messages: Buffer) => void) {
    this.#onRow = onRow;
    this.#onOthers = onOthers;
  }

  /** Takes the next chunk. `isLent` means that the chunk's memory will be overwritten once this call returns. */
  push(chunk: Buffer, isLent: boolean): void {
    let at = 0;
    while (at < chunk.length) {
      if (!this.#partial) at = this.#deliver(chunk, at, isLent);
      if (at < chunk.length) at = this.#fillPartial(chunk, at);
    }
  }

  /** Passes on all the complete messages from `start`, and returns the offset at which they end. */
  #deliver(bytes: Buffer, start: number, isLent: boolean): number {
    let others = start;
    let at = start;
    while (at + HEADER_SIZE <= bytes.length) {
      const end = at + sizeAt(bytes, at);
      if (end > bytes.length) break;
      if (bytes[at] === DATA_ROW) {
        if (others < at) this.#onOthers(bytes.subarray(others, at));
        this.#row.moveTo(bytes, at, isLent);
        this.#onRow(this.#row);
        others = end;
      }
      at = end;
    }
    if (others < at) this.#onOthers(bytes.subarray(others, at));
    return at;
  }

  /** Copies from the chunk into the incomplete message, and returns the offset of the first octet not copied. */
  #fillPartial(chunk: Buffer, start: number): number {
    const partial = this.#partial ?? Buffer.allocUnsafe(HEADER_SIZE);
    const copied = chunk.copy(partial, this.#filled, start);
    this.#partial = partial;
    this.#filled += copied;
    if (this.#filled < partial.length) return start + copied;
    if (sizeAt(partial, 0) > partial.length) {
      this.#partial = Buffer.allocUnsafe(sizeAt(partial, 0));
      partial.copy(this.#partial);
    } else {
      this.#partial = null;
      this.#filled = 0;
      this.#deliver(partial, 0, false);
    }
    return start + copied;
  }
}

function sizeAt(bytes: Buffer, at: number): number {
  return 1 + bytes.readUInt32BE(at + 1);
}
