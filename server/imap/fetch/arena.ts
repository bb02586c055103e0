import { COPIED_SIZE } from "../../net/output.ts";

const CAPACITY = 2 * 1024 * 1024;

/** Memory for the mail of one batch after another. It belongs to one command, so it never holds another user's mail. */
export class Arena {
  #bytes: Buffer | undefined;
  #used = 0;

  /** What it has given out must be needed no more. */
  reset(): void {
    this.#used = 0;
  }

  readonly allocate = (size: number): Buffer => {
    // The socket would still have a longer piece when the arena is reset.
    if (size > COPIED_SIZE || this.#used + size > CAPACITY) return Buffer.allocUnsafe(size);
    this.#bytes ??= Buffer.allocUnsafeSlow(CAPACITY);
    this.#used += size;
    return this.#bytes.subarray(this.#used - size, this.#used);
  };
}
