import { COPIED_SIZE } from "../../net/output.ts";

const ARENA_SIZE = 2 * 1024 * 1024;

/**
 * A reusable buffer for the message content of a FETCH's batches. It belongs to one command, so it never holds another
 * user's mail.
 */
export class Arena {
  #bytes: Buffer | undefined;
  #used = 0;

  /** Makes all of the memory available again. No buffer that was allocated before may still be in use. */
  reset(): void {
    this.#used = 0;
  }

  readonly allocate = (size: number): Buffer => {
    // The connection does not copy a buffer above `COPIED_SIZE`, so it might still be unsent when the arena is reset.
    if (size > COPIED_SIZE || this.#used + size > ARENA_SIZE) return Buffer.allocUnsafe(size);
    this.#bytes ??= Buffer.allocUnsafeSlow(ARENA_SIZE);
    this.#used += size;
    return this.#bytes.subarray(this.#used - size, this.#used);
  };
}
