/** The `{size}` that ends a line: RFC 3501 §4.3, RFC 7888 for `+` and RFC 3516 for `~`. */
export interface LiteralMarker {
  size: number;
  /** True if the client waits for a continuation request, and so sends nothing if the literal is refused. */
  synchronizing: boolean;
  binary: boolean;
}

export interface Line {
  /** One character per octet, without the line end. Only the start of an overlong line is kept. */
  text: string;
  overlong: boolean;
  literal: LiteralMarker | null;
}

const LF = 0x0a;
const NOTHING: Buffer = Buffer.alloc(0);
/** What is kept of each end of an overlong line: enough for its tag, and for a literal marker. */
const KEPT = 128;

/** Splits a byte stream into lines and literals. The result does not depend on where the chunks are cut. */
export class Framer {
  #chunk = NOTHING;
  #position = 0;
  #partial = "";
  #dropped = 0;

  /** Gives the framer its next chunk, once `line` or `octets` has returned null. */
  push(chunk: Buffer): void {
    this.#chunk = chunk;
    this.#position = 0;
  }

  /** Forgets everything that has not been taken yet. */
  clear(): void {
    this.push(NOTHING);
    this.#partial = "";
    this.#dropped = 0;
  }

  /** The next line, or null if it has not ended yet. A bare LF ends a line too. */
  line(limit: number): Line | null {
    const end = this.#chunk.indexOf(LF, this.#position);
    this.#partial += this.#chunk.toString("latin1", this.#position, end < 0 ? this.#chunk.length : end);
    if (end < 0) {
      this.push(NOTHING);
      this.#dropMiddle(limit);
      return null;
    }
    this.#position = end + 1;
    const text = this.#partial.endsWith("\r") ? this.#partial.slice(0, -1) : this.#partial;
    const overlong = text.length + this.#dropped > limit;
    this.#partial = "";
    this.#dropped = 0;
    return { text: overlong ? text.slice(0, KEPT) : text, overlong, literal: literalMarker(text) };
  }

  /** Returns between one and `maxLength` octets of a literal, or null if none has arrived. */
  octets(maxLength: number): Buffer | null {
    if (this.#position === this.#chunk.length) return null;
    const piece = this.#chunk.subarray(this.#position, this.#position + maxLength);
    this.#position += piece.length;
    return piece;
  }

  #dropMiddle(limit: number): void {
    if (this.#partial.length <= Math.max(limit, 0) + 2 * KEPT) return;
    this.#dropped += this.#partial.length - 2 * KEPT;
    this.#partial = this.#partial.slice(0, KEPT) + this.#partial.slice(-KEPT);
  }
}

function literalMarker(line: string): LiteralMarker | null {
  if (!line.endsWith("}")) return null;
  const tail = line.slice(-KEPT / 2);
  // A size with too many digits counts as infinite, so that the literal's octets are never taken for commands.
  if (/^\d{62}\+\}$/.test(tail)) return { size: Number.POSITIVE_INFINITY, synchronizing: false, binary: false };
  const match = /(~?)\{(\d+)(\+?)\}$/.exec(tail);
  return match && { size: Number(match[2]), synchronizing: match[3] === "", binary: match[1] === "~" };
}
