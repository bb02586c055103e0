import { readAll } from "../mime/content.ts";
import { decodeText } from "../mime/text/decode.ts";
import type { Content, Part } from "../mime/types.ts";

const MIB = 1024 * 1024;

/** The limits on rendering one email, including its attached messages. */
export const LIMITS = {
  /** Octets as stored. HTML gets more, because it may carry its pictures as `data:` URLs. */
  html: 4 * MIB,
  text: MIB,
  calendar: MIB,
  lines: 20_000,
  blocks: 100,
  files: 1000,
};

type Resource = keyof typeof LIMITS;

/** Tracks what is left of `LIMITS` while one email is rendered, and whether anything had to be left out. */
export class RenderBudget {
  truncated = false;
  readonly #left: typeof LIMITS;

  /** With `filesOnly` there is no budget for blocks, so attachments are listed but no body is shown. */
  constructor(filesOnly = false) {
    this.#left = filesOnly ? { ...LIMITS, blocks: 0 } : { ...LIMITS };
    this.truncated = filesOnly;
  }

  /** Takes up to `amount` and returns what was granted. If that is less, the email is marked as truncated. */
  take(resource: Resource, amount: number): number {
    const granted = Math.min(amount, this.#left[resource]);
    this.#left[resource] -= granted;
    if (granted < amount) this.truncated = true;
    return granted;
  }

  /**
   * Takes all of `amount` or nothing, and never marks the email as truncated. Use it for files, which stay
   * downloadable.
   */
  takeAll(resource: Resource, amount: number): boolean {
    return amount <= this.#left[resource] && this.take(resource, amount) === amount;
  }

  /** Reads and decodes a text part, or as much of its start as the budget allows. */
  async readText(content: Content, part: Part): Promise<string> {
    const size = part.end - part.bodyStart;
    const granted = this.take(part.subtype === "html" ? "html" : "text", size);
    if (granted === 0) return "";
    const bytes = await readAll(content.read(part.bodyStart, part.bodyStart + granted));
    // Cut at a line end if possible, because half a character could mislead charset detection.
    return decodeText(part, granted < size ? bytes.subarray(0, bytes.lastIndexOf("\n") + 1 || granted) : bytes);
  }
}
