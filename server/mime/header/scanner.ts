import type { Octets } from "../types.ts";

/**
 * A cursor over a structured field value (RFC 5322 §3.2). Each method also skips any white space and comments that
 * follow.
 */
export class Scanner {
  readonly text: Octets;
  at = 0;
  /** The last comment that was skipped, without its parentheses. */
  comment: Octets = "";

  constructor(text: Octets) {
    this.text = text;
    this.skipSpace();
  }

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** Whether the end was reached inside a quoted string or a comment. */
  get overran(): boolean {
    return this.at > this.text.length;
  }

  /** The next character, or "" at the end. */
  peek(): string {
    return this.text.charAt(this.at);
  }

  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.skipOne();
    return true;
  }

  /** Consumes and returns what a sticky pattern matches at the cursor. Returns "" if it does not match. */
  match(pattern: RegExp): Octets {
    const start = this.at;
    pattern.lastIndex = start;
    if (!pattern.test(this.text)) return "";
    const end = pattern.lastIndex;
    this.at = end;
    this.skipSpace();
    return this.text.slice(start, end);
  }

  /** The content of the quoted string here, or null if there is none. An unclosed one runs to the end. */
  quoted(): Octets | null {
    if (this.peek() !== '"') return null;
    const start = ++this.at;
    while (!this.done && this.peek() !== '"') this.at += this.peek() === "\\" ? 2 : 1;
    const content = unescapePairs(this.text.slice(start, this.at));
    this.skipOne();
    return content;
  }

  /** Moves to the next of `stops` that is outside quotes and comments, or to the end. */
  skipTo(stops: string): void {
    while (!this.done && !stops.includes(this.peek())) {
      if (this.quoted() === null) this.skipOne();
    }
  }

  skipOne(): void {
    this.at++;
    this.skipSpace();
  }

  private skipSpace(): void {
    for (;;) {
      const code = this.text.charCodeAt(this.at);
      if (code === 0x28) this.skipComment();
      else if (code === 0x20 || code === 0x09 || code === 0x0d || code === 0x0a) this.at++;
      else return;
    }
  }

  private skipComment(): void {
    const start = this.at + 1;
    for (let depth = 0; !this.done; this.at++) {
      const character = this.peek();
      if (character === "\\") this.at++;
      else if (character === "(") depth++;
      else if (character === ")" && --depth === 0) break;
    }
    this.comment = unescapePairs(this.text.slice(start, this.at++));
  }
}

function unescapePairs(text: Octets): Octets {
  return text.includes("\\") ? text.replace(/\\(.)/gs, "$1") : text;
}
