/** The hash of a body in canonical form (RFC 6376 §3.4.3 and §3.4.4), in bounded memory. */
import { createHash, type Hash } from "node:crypto";
import type { Octets } from "../mime/types.ts";
import type { Canonicalization } from "./header.ts";

const LINE_END_BATCH = 32_768;

export interface BodyHash {
  digest: Buffer;
  /** The length of the canonical body. If hashing stopped at a limit, this only shows that the body is longer. */
  length: number;
}

/** Hashes a body. With `length`, the value of an `l=` tag, only that many octets of the canonical body are hashed. */
export async function hashBody(
  body: AsyncIterable<Buffer>,
  form: Canonicalization,
  { algorithm = "sha256", length = Infinity } = {},
): Promise<BodyHash> {
  const hasher = new BodyHasher(createHash(algorithm), form, length);
  for await (const piece of body) {
    hasher.update(piece.toString("latin1"));
    if (hasher.isPartial) break;
  }
  return hasher.finish();
}

class BodyHasher {
  readonly #hash: Hash;
  readonly #form: Canonicalization;
  readonly #limit: number;
  #length = 0;
  /** A space or a CR at the end of a piece, whose meaning depends on the next piece. */
  #undecided: Octets = "";
  /**
   * The number of line ends held back. They are hashed only if text follows, since trailing empty lines are ignored.
   */
  #lineEnds = 0;

  constructor(hash: Hash, form: Canonicalization, limit: number) {
    this.#hash = hash;
    this.#form = form;
    this.#limit = limit;
  }

  get isPartial(): boolean {
    return this.#length > this.#limit;
  }

  update(piece: Octets): void {
    let text = this.#undecided + piece;
    if (this.#form === "relaxed") text = text.replace(/[ \t]{2,}|\t/g, " ").replaceAll(" \r\n", "\r\n");
    this.#undecided = / ?\r?$/.exec(text.slice(-2))?.[0] ?? "";
    const decided = text.length - this.#undecided.length;
    let end = decided;
    while (text.endsWith("\r\n", end)) end -= 2;
    if (end > 0) {
      for (let left = this.#lineEnds; left > 0; left -= LINE_END_BATCH) {
        this.#write("\r\n".repeat(Math.min(left, LINE_END_BATCH)));
      }
      this.#lineEnds = 0;
      this.#write(text.slice(0, end));
    }
    this.#lineEnds += (decided - end) / 2;
  }

  /** A body ends in exactly one line end, except that an empty one stays empty in the relaxed form. */
  finish(): BodyHash {
    this.update("\r\n");
    if (this.#length > 0 || this.#form === "simple") this.#write("\r\n");
    return { digest: this.#hash.digest(), length: this.#length };
  }

  #write(text: Octets): void {
    this.#hash.update(text.slice(0, Math.max(this.#limit - this.#length, 0)), "latin1");
    this.#length += text.length;
  }
}
