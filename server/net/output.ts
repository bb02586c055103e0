import type { Octets } from "../mime/types.ts";

const SLAB_SIZE = 64 * 1024;
/** A buffer of up to this size is copied as it is added. */
export const COPIED_SIZE = SLAB_SIZE;
const MAX_SPARE_SLABS = 32;
/** Text is copied out at this length. A much longer string would be flattened into freshly mapped memory. */
const TEXT_SIZE = 8 * 1024;

/** Shared by all connections. New memory costs page faults, and many new buffers cause full collections. */
const spareSlabs: Buffer[] = [];

/** Octets on their way out, gathered into few pieces. It holds no memory while it is empty. */
export class Output {
  size = 0;
  readonly #pieces: Buffer[] = [];
  readonly #slabs: Buffer[] = [];
  /** The part of the last slab that is not among the pieces yet. */
  #start = 0;
  #end = 0;
  #text: Octets = "";

  /** A large buffer is not copied, and must not change afterwards. */
  add(octets: Octets | Buffer): void {
    this.size += octets.length;
    // A short response takes no slab, which a client that does not read could otherwise pin for a few octets.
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

  /** Hands everything over. `send` calls `done` when it needs the pieces no more, or never. */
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
