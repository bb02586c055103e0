import type { Writable } from "node:stream";
import type { SMTPServerDataStream } from "smtp-server";
import { SMTPStream } from "smtp-server/lib/smtp-stream.js";
import { DataDecoder } from "./data-decoder.ts";

/** Matches a whole pipelined envelope. `MAX_ENVELOPE_SIZE` keeps its replies from filling the socket's buffer. */
const ENVELOPE = /^MAIL [^\n]*\n(?:RCPT [^\n]*\n)+DATA\r\n$/i;
const MAX_ENVELOPE_SIZE = 1024;
const PROGRESS = 256 * 1024;
/** Matches a line of one dot that did not end the data because of a bare CR or LF, and a QUIT pipelined after it. */
const FALSE_END = /[\r\n]\.[\r\n]+(?:QUIT[\r\n]+)?$/i;
const TAIL_LENGTH = 16;

/** Where the data received so far stops: inside the message, just after a `FALSE_END`, or at the real end. */
export type DataPosition = "inside" | "false-end" | "end";

/**
 * The command and data reader of smtp-server, with our `DataDecoder` for the data. The library's own decoder keeps a
 * leading dot that is not doubled, examines every octet in JavaScript, and spends a turn of the event loop on each
 * stuffed line.
 */
export class SmtpInput extends SMTPStream {
  readonly #output: () => Writable;
  /** Called at the end of a message, and after every `PROGRESS` octets while the message is within the size limit. */
  onProgress = (): void => {};
  /** Called after each chunk of a message. */
  onData = (_position: DataPosition): void => {};
  #decoder = new DataDecoder();
  #tail = "";
  #sinceProgress = 0;

  constructor(output: () => Writable) {
    super();
    this.#output = output;
  }

  /** Answers a pipelined envelope in one packet (RFC 2920 §3.2). */
  override _write(chunk: Buffer, encoding: BufferEncoding, next: (error?: Error | null) => void): void {
    if (this._dataMode || chunk.length > MAX_ENVELOPE_SIZE || !ENVELOPE.test(chunk.toString("latin1"))) {
      super._write(chunk, encoding, next);
      return;
    }
    const output = this.#output();
    output.cork();
    super._write(chunk, encoding, (error) => {
      output.uncork();
      next(error);
    });
  }

  override startDataMode(maxBytes?: number | string | null): SMTPServerDataStream {
    this.#decoder = new DataDecoder();
    this.#tail = "";
    return super.startDataMode(maxBytes);
  }

  override _feedDataStream(chunk: Buffer, done: () => void): void {
    const { content, rest } = this.#decoder.decode(chunk);
    const stream = this._dataStream;
    this._countDataBytes(content.length);
    this.#sinceProgress += stream?.sizeExceeded ? 0 : content.length;
    if (rest || this.#sinceProgress >= PROGRESS) {
      this.#sinceProgress = 0;
      this.onProgress();
    }
    this.#tail = (this.#tail + chunk.subarray(-TAIL_LENGTH).toString("latin1")).slice(-TAIL_LENGTH);
    if (rest) this.onData("end");
    else this.onData(FALSE_END.test(this.#tail) ? "false-end" : "inside");
    if (rest) this._endDataMode(content, rest, done);
    // Waiting for the write applies backpressure to the client. The callback also runs if the stream is destroyed.
    else if (stream?.writable && content.length > 0) stream.write(content, () => done());
    else done();
  }
}
