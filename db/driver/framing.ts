import type pg from "pg";
import { inputOf, socketOf } from "./pg-internals.ts";
import { Row } from "./row.ts";
import { SharedBufferSocket } from "./shared-buffer-socket.ts";

const DATA_ROW = 0x44;
/** A message's type and length. */
const HEADER_SIZE = 5;

/**
 * Takes the rows out of what an idle connection receives from now on, and leaves every other message to `pg`. Its parser
 * copies its input and decodes each field as UTF-8, so it cannot read binary rows, and as text a `bytea` comes in hex.
 */
export function takeOverRows(client: pg.Client): void {
  const { parse, emitRow } = inputOf(client);
  const framer = new Framer(emitRow, parse);
  const stream = socketOf(client);
  if (stream instanceof SharedBufferSocket) stream.onBytes = (bytes) => framer.push(bytes, true);
  else stream.on("data", (chunk: Buffer) => framer.push(chunk, false)).off("data", parse);
}

/** Cuts a stream into messages. Only a message that two chunks share is copied. */
export class Framer {
  readonly #onRow: (row: Row) => void;
  readonly #onOthers: (messages: Buffer) => void;
  readonly #row = new Row();
  /** Room for the message that is not complete yet, or just for its header until that is. */
  #partial: Buffer | null = null;
  #filled = 0;

  constructor(onRow: (row: Row) => void, onOthers: (messages: Buffer) => void) {
    this.#onRow = onRow;
    this.#onOthers = onOthers;
  }

  push(chunk: Buffer, isLent: boolean): void {
    let at = 0;
    while (at < chunk.length) {
      if (!this.#partial) at = this.#deliver(chunk, at, isLent);
      if (at < chunk.length) at = this.#gather(chunk, at);
    }
  }

  /** Hands on the whole messages from `start`, and returns where they end. */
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

  /** Adds to the incomplete message, and returns where its share of the chunk ends. */
  #gather(chunk: Buffer, start: number): number {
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
