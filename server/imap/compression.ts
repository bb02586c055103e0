import { constants, createDeflateRaw, createInflateRaw } from "node:zlib";
import { LIMITS } from "./limits.ts";
import { status } from "./wire/encoder.ts";

export interface CompressedSource {
  read(): Promise<Buffer | null>;
  /** Octets that may be inflated however few have arrived. */
  allowance: number;
  /** Called with the BYE to say when the input can no longer be read. */
  onFailure(farewell: string): void;
}

/**
 * Both directions of RFC 4978. Input is inflated only as fast as it is read, a few kilobytes at a time, so the limits
 * on commands bound memory as they do without it. A limit on the ratio bounds the work that a small input can cause.
 */
export class Compression {
  /** 128 KiB of state, and a level at which compressing keeps up with the network. */
  readonly #deflate = createDeflateRaw({ flush: constants.Z_SYNC_FLUSH, level: 3, windowBits: 14, memLevel: 7 });
  readonly #inflate = createInflateRaw();
  readonly #source: CompressedSource;
  readonly #deflated: Buffer[] = [];
  #room: number;
  #isInflating = false;
  #wake = (): void => undefined;

  constructor(source: CompressedSource) {
    this.#source = source;
    this.#room = source.allowance;
    this.#deflate.on("data", (piece: Buffer) => this.#deflated.push(piece));
    for (const event of ["readable", "end", "error", "close"]) this.#inflate.on(event, () => this.#wake());
  }

  /** The next piece of input, or null once there will be no more. */
  async read(): Promise<Buffer | null> {
    for (;;) {
      if (this.#inflate.errored) return this.#fail("The compressed input is damaged", "PARSE");
      const piece: Buffer | null = this.#inflate.read();
      if (piece) {
        this.#room -= piece.length;
        return this.#room >= 0 ? piece : this.#fail("The compressed input expands too much", "LIMIT");
      }
      if (this.#inflate.readableEnded || this.#inflate.destroyed) return null;
      if (this.#isInflating) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      } else if (!(await this.#feed())) return null;
    }
  }

  /** Await each call before the next. */
  async compress(output: Buffer): Promise<Buffer> {
    await new Promise<void>((resolve, reject) => {
      this.#deflate.write(output, (error) => (error ? reject(error) : resolve()));
    });
    while (this.#deflate.read() !== null);
    return Buffer.concat(this.#deflated.splice(0));
  }

  close(): void {
    this.#deflate.destroy();
    this.#inflate.destroy();
  }

  async #feed(): Promise<boolean> {
    const chunk = await this.#source.read();
    if (!chunk) return false;
    this.#room += chunk.length * LIMITS.inflation;
    this.#isInflating = true;
    this.#inflate.write(chunk, () => {
      this.#isInflating = false;
      this.#wake();
    });
    return true;
  }

  #fail(reason: string, code: string): null {
    this.#source.onFailure(status("BYE", reason, code));
    return null;
  }
}
