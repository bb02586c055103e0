/** A stream of bytes with a buffer for looking ahead. */
export class LookaheadStream {
  /** What has been read and not yet taken. */
  bytes: Buffer = Buffer.alloc(0);
  ended = false;
  readonly #chunks: AsyncIterator<Buffer>;
  #failure: { error: unknown } | undefined;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /**
   * Makes `bytes` at least this long, unless the stream ends. A stream that fails looks ended until `check`, so that
   * looking ahead does not lose what came before the damage.
   */
  async fill(length: number): Promise<void> {
    if (this.bytes.length >= length || this.ended) return;
    // Growing by half keeps the copying linear, however far and often the caller looks ahead.
    const wanted = Math.max(length, this.bytes.length * 1.5);
    const pieces = this.bytes.length > 0 ? [this.bytes] : [];
    let size = this.bytes.length;
    while (size < wanted && !this.ended) {
      try {
        const { done, value } = await this.#chunks.next();
        if (done) this.ended = true;
        else size += pieces[pieces.push(value) - 1]?.length ?? 0;
      } catch (error) {
        [this.#failure, this.ended] = [{ error }, true];
      }
    }
    this.bytes = pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
  }

  /** Throws the stream's error, if it has failed. */
  check(): void {
    if (this.#failure) throw this.#failure.error;
  }

  take(length: number): Buffer {
    const taken = this.bytes.subarray(0, length);
    this.bytes = this.bytes.subarray(taken.length);
    return taken;
  }

  /** Takes this much, or less if the stream ends. Unlike `fill`, it never waits for more than it needs. */
  async takeExactly(length: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for (let left = length; left > 0; left -= pieces.at(-1)?.length ?? 0) {
      await this.fill(1);
      if (this.bytes.length === 0) break;
      pieces.push(this.take(left));
    }
    return Buffer.concat(pieces);
  }

  text(start: number, length: number): string {
    return this.bytes.toString("latin1", start, start + length);
  }

  /** Takes all that is left, or `limit` octets of it. */
  async *rest(limit = Infinity): AsyncGenerator<Buffer> {
    for (let left = limit; left > 0; ) {
      await this.fill(1);
      if (this.bytes.length === 0) return this.check();
      const piece = this.take(Math.min(left, this.bytes.length));
      left -= piece.length;
      yield piece;
    }
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
