export type JunkClass = "junk" | "good";

/** A model needs at least `min` examples of each class, and is trained on the latest `max` of each. */
export const EXAMPLE_LIMITS = { min: 20, max: 2000 } as const;
/** The log odds above which a message is junk. It must be 4.5 times as likely to be junk as not. */
export const THRESHOLD = 1.5;

/** An account's trained junk model. The three arrays are parallel, and sorted by token. */
export class JunkModel {
  readonly #tokens: Int32Array;
  readonly #weights: Float32Array;
  /** The square of each token's own log odds. */
  readonly #strengths: Float32Array;

  constructor(tokens: Int32Array, weights: Float32Array, strengths: Float32Array) {
    this.#tokens = tokens;
    this.#weights = weights;
    this.#strengths = strengths;
  }

  static fromBytes(bytes: Buffer): JunkModel {
    const { buffer } = new Uint8Array(bytes);
    const count = bytes.length / 12;
    const floats = (column: number): Float32Array => new Float32Array(buffer, column * 4 * count, count);
    return new JunkModel(new Int32Array(buffer, 0, count), floats(1), floats(2));
  }

  toBytes(): Buffer {
    return Buffer.concat([this.#tokens, this.#weights, this.#strengths].map(bytesOf));
  }

  /**
   * Returns the log odds that a message is junk. Unknown tokens pull the result towards zero, so that an unfamiliar
   * kind of mail is not junked.
   */
  logOdds(tokens: Int32Array): number {
    let sum = 0;
    let squares = 0;
    for (const token of tokens) {
      const at = indexOfToken(this.#tokens, token);
      sum += at === -1 ? 0 : (this.#weights[at] ?? 0);
      squares += at === -1 ? 1 : (this.#strengths[at] ?? 0);
    }
    return sum / Math.sqrt(squares || 1);
  }

  isJunk(tokens: Int32Array): boolean {
    return this.logOdds(tokens) > THRESHOLD;
  }
}

/** Returns the array's bytes in native order, which is little-endian on every platform that Postern supports. */
export function bytesOf(numbers: Int32Array | Float32Array): Buffer {
  return Buffer.from(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}

/** Returns the token's index by binary search, or -1. */
export function indexOfToken(sorted: Int32Array, token: number): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? 0) < token) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === token ? low : -1;
}
