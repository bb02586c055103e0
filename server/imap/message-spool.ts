import { sliced } from "../mime/content.ts";
import type { Content } from "../mime/types.ts";
import { withCrlf } from "../store/content/line-ends.ts";
import { Spool } from "../store/content/spool.ts";

const MEMORY = 4 * 1024 * 1024;

/**
 * Holds all the messages of one command back to back, so that any number of them needs bounded memory and at most one
 * temporary file.
 */
export class MessageSpool {
  /** Messages finished so far. */
  count = 0;
  readonly #spool = new Spool({ lineEnds: "exact", memory: MEMORY });
  #start = 0;
  #lastOctet: number | undefined;

  get size(): number {
    return this.#spool.size;
  }

  /** Adds to the current message. */
  write(piece: Buffer, lineEnds: "crlf" | "exact"): Promise<void> {
    const octets = lineEnds === "crlf" ? withCrlf(piece, this.#lastOctet) : piece;
    this.#lastOctet = piece.at(-1) ?? this.#lastOctet;
    return this.#spool.write(octets);
  }

  /** Ends the current message, which can be read until the spool is disposed of. */
  finish(): Content {
    const content = sliced(this.#spool, this.#start);
    this.#start = this.#spool.size;
    this.#lastOctet = undefined;
    this.count++;
    return content;
  }

  dispose(): Promise<void> {
    return this.#spool.dispose();
  }
}
