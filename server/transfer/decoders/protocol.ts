import { deserialize, serialize } from "node:v8";

// How an import talks to its decoder process: frames of a length and a serialised value, over one socket. It is not
// Node's IPC channel, because the decoders are synchronous and must be able to wait for the bytes that they ask for.

export const CHANNEL_FD = 3;
export const LENGTH_SIZE = 4;

/** Starts a job. After this, the import sends only frames of bytes, each answering a "read" from the decoder. */
export interface JobRequest {
  name: string;
  input: unknown;
}

export type FromDecoder =
  | { kind: "read"; start: number; length: number }
  | { kind: "output"; value: unknown }
  | { kind: "done" }
  | { kind: "failed"; message: string };

/** Reads a range of the job's file. It returns fewer bytes only at the end of the file. */
export type ReadRange = (start: number, length: number) => Buffer;

export function toFrame(value: JobRequest | FromDecoder | Buffer): Buffer {
  const payload = serialize(value);
  const length = Buffer.alloc(LENGTH_SIZE);
  length.writeUInt32LE(payload.length);
  return Buffer.concat([length, payload]);
}

export function fromFrame<Value>(payload: Buffer): Value {
  return deserialize(payload);
}
