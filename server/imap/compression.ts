import { constants, createDeflateRaw, createInflateRaw } from "node:zlib";
import { LIMITS } from "./limits.ts";
import { status } from "./wire/encoder.ts";

export interface CompressedSource {
  read(): Promise<Buffer | null>;
  /** How many inflated octets are allowed on top of the ratio `LIMITS.inflation`. */
  allowance: number;
  /** Called with the BYE response to send when the input is damaged or inflates too much. */
  onFailure(farewell: string): void;
}

/**
 * Compresses output and inflates input for RFC 4978. Input is inflated only as fast as it is read, a few kilobytes at a
 * time, so the limits on commands bound memory just as they do without compression. A limit on the ratio bounds the
 * work that a small input can cause.
 */
export class Compression {
  /** These settings need 128 KiB of state, and compress fast enough to keep up with the network. */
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

  /** Compresses a piece of output. Await each call before making the next. */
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
