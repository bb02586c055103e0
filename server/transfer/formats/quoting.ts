const QUOTE = Buffer.from(">");
const [LF, GREATER] = [10, 62];
const FROM = Buffer.from("From ");

/** mboxrd quoting for one message, in chunks cut anywhere: a line of `>*From ` gains or loses one `>`. */
export class FromQuoting {
  readonly #mode: "quote" | "unquote";
  #held: Buffer = Buffer.alloc(0);
  /** Whether the line has had nothing but `>` before `#held`. */
  #leading = true;

  constructor(mode: "quote" | "unquote") {
    this.#mode = mode;
  }

  push(chunk: Buffer, isLast = false): Buffer {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    const pieces: Buffer[] = [];
    let [copied, matched] = [0, 0];
    for (let at = bytes.indexOf(FROM); at !== -1; at = bytes.indexOf(FROM, matched)) {
      matched = at + FROM.length;
      if (!this.#leads(bytes, at)) continue;
      if (this.#mode === "quote") pieces.push(bytes.subarray(copied, at), QUOTE);
      else pieces.push(bytes.subarray(copied, bytes[at - 1] === GREATER ? at - 1 : at));
      copied = at;
    }
    const cut = isLast ? bytes.length : Math.max(matched, bytes.length - FROM.length);
    this.#leading = this.#leads(bytes, cut);
    this.#held = bytes.subarray(cut);
    const rest = bytes.subarray(copied, cut);
    return pieces.length === 0 ? rest : Buffer.concat([...pieces, rest]);
  }

  #leads(bytes: Buffer, end: number): boolean {
    let at = end - 1;
    while (bytes[at] === GREATER) at--;
    return at < 0 ? this.#leading : bytes[at] === LF;
  }
}
