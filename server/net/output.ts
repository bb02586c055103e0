import type { Octets } from "../mime/types.ts";

const SLAB_SIZE = 64 * 1024;
/** `Output.add` copies a buffer of up to this size, and keeps a reference to a larger one. */
export const COPIED_SIZE = SLAB_SIZE;
const MAX_SPARE_SLABS = 32;
/**
 * Pending text is copied into a slab at this length. V8 would flatten a much longer string into newly mapped memory.
 */
const TEXT_SIZE = 8 * 1024;

/**
 * A pool of slabs shared by all connections. New memory costs page faults, and many new buffers cause full garbage
 * collections.
 */
const spareSlabs: Buffer[] = [];

/**
 * A connection's output buffer. It packs many small writes into a few pooled buffers ("slabs"), and holds no memory
 * while it is empty.
 */
export class Output {
  size = 0;
  readonly #pieces: Buffer[] = [];
  readonly #slabs: Buffer[] = [];
  /** `#start` to `#end` is the filled part of the last slab that has not been added to `#pieces` yet. */
  #start = 0;
  #end = 0;
  #text: Octets = "";

  /** Appends output. A buffer larger than `COPIED_SIZE` is not copied, so the caller must not change it afterwards. */
  add(octets: Octets | Buffer): void {
    this.size += octets.length;
    // A short response stays a string. Otherwise a client that never reads could pin a whole slab with a few octets.
    if (typeof octets === "string" || this.size < TEXT_SIZE) {
      this.#text += typeof octets === "string" ? octets : octets.toString("latin1");
      if (this.#text.length >= TEXT_SIZE) this.#copyText();
      return;
    }
    this.#copyText();
    if (octets.length > COPIED_SIZE) this.#addWhole(octets);
    else {
      this.#slabWithRoom(octets.length).set(octets, this.#end);
      this.#end += octets.length;
    }
  }

  /**
   * Passes all output to `send` and empties the buffer. Calling `done` returns the slabs to the pool, so `send` must
   * call it only once the pieces have been written. It is safe never to call it.
   */
  take(send: (pieces: Octets | Buffer[], done?: () => void) => void): void {
    const isText = this.size === this.#text.length;
    this.size = 0;
    if (isText) {
      const text = this.#text;
      this.#text = "";
      send(text);
      return;
    }
    this.#copyText();
    this.#closePiece();
    const slabs = this.#slabs.splice(0);
    send(this.#pieces.splice(0), () => spareSlabs.push(...slabs.slice(0, MAX_SPARE_SLABS - spareSlabs.length)));
  }

  #copyText(): void {
    const text = this.#text;
    if (text === "") return;
    this.#text = "";
    if (text.length > SLAB_SIZE) this.#addWhole(Buffer.from(text, "latin1"));
    else {
      this.#slabWithRoom(text.length).write(text, this.#end, "latin1");
      this.#end += text.length;
    }
  }

  #addWhole(octets: Buffer): void {
    this.#closePiece();
    this.#pieces.push(octets);
  }

  #slabWithRoom(length: number): Buffer {
    if (this.#slabs.length === 0 || this.#end + length > SLAB_SIZE) {
      this.#closePiece();
      this.#slabs.push(spareSlabs.pop() ?? Buffer.allocUnsafeSlow(SLAB_SIZE));
      this.#start = 0;
      this.#end = 0;
    }
    return this.#slabs[this.#slabs.length - 1] as Buffer;
  }

  #closePiece(): void {
    const slab = this.#slabs[this.#slabs.length - 1];
    if (slab && this.#start < this.#end) this.#pieces.push(slab.subarray(this.#start, this.#end));
    this.#start = this.#end;
  }
}
