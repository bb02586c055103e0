import { readAll } from "../mime/content.ts";
import { decodeText } from "../mime/text/decode.ts";
import type { Content, Part } from "../mime/types.ts";

const MIB = 1024 * 1024;

/** What one email may cost to show, its attached messages included. */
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

/** Keeps the work of showing an email bounded, whatever its size, and remembers whether something was left out. */
export class Allowance {
  truncated = false;
  readonly #left: typeof LIMITS;

  /** With `filesOnly` nothing is shown, and the files are still listed. */
  constructor(filesOnly = false) {
    this.#left = filesOnly ? { ...LIMITS, blocks: 0 } : { ...LIMITS };
    this.truncated = filesOnly;
  }

  /** As much of the amount as is left. Anything less cuts the email short. */
  take(resource: Resource, amount: number): number {
    const granted = Math.min(amount, this.#left[resource]);
    this.#left[resource] -= granted;
    if (granted < amount) this.truncated = true;
    return granted;
  }

  /** All of the amount or none, for a file that is still offered whole if it is not opened. */
  affords(resource: Resource, amount: number): boolean {
    return amount <= this.#left[resource] && this.take(resource, amount) === amount;
  }

  /** The text of a part, or as much of its start as is left. */
  async readText(content: Content, part: Part): Promise<string> {
    const size = part.end - part.bodyStart;
    const granted = this.take(part.subtype === "html" ? "html" : "text", size);
    if (granted === 0) return "";
    const bytes = await readAll(content.read(part.bodyStart, part.bodyStart + granted));
    // Cut between lines where there are any, so as not to leave half a character for charset detection to trip on.
    return decodeText(part, granted < size ? bytes.subarray(0, bytes.lastIndexOf("\n") + 1 || granted) : bytes);
  }
}
