import type { SMTPServerDataStream } from "smtp-server";
import { SMTPStream } from "smtp-server/lib/smtp-stream.js";
import { DataDecoder } from "./data-decoder.ts";

/**
 * The library's reader of commands and data, with our decoder for the data. Its own keeps a leading dot that is not
 * doubled, looks at every octet in JavaScript, and spends a turn of the event loop on each stuffed line.
 */
export class Input extends SMTPStream {
  #decoder = new DataDecoder();

  override startDataMode(maxBytes?: number | string | null): SMTPServerDataStream {
    this.#decoder = new DataDecoder();
    return super.startDataMode(maxBytes);
  }

  override _feedDataStream(chunk: Buffer, done: () => void): void {
    const { content, rest } = this.#decoder.decode(chunk);
    const stream = this._dataStream;
    this._countDataBytes(content.length);
    if (rest) this._endDataMode(content, rest, done);
    // Waiting for the reader is what holds the client back. The callback also runs if the stream is destroyed.
    else if (stream?.writable && content.length > 0) stream.write(content, () => done());
    else done();
  }
}
