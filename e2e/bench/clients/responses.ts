/** One IMAP response. `line` is its text without the contents of literals, which are in `literals`. */
export interface Response {
  line: string;
  literals: Buffer[];
}

/** Returns a function that takes a server's output in arbitrary chunks, and calls `each` with every whole response. */
export function splitResponses(each: (response: Response) => void): (chunk: Buffer) => void {
  let response: Response = { line: "", literals: [] };
  let unfinished = "";
  let pieces: Buffer[] = [];
  let owed = 0;
  return (chunk) => {
    for (let at = 0; at < chunk.length; ) {
      if (owed > 0) {
        const piece = chunk.subarray(at, at + owed);
        pieces.push(piece);
        at += piece.length;
        owed -= piece.length;
        if (owed === 0) response.literals.push(pieces.length === 1 ? piece : Buffer.concat(pieces));
        continue;
      }
      const end = chunk.indexOf("\n", at) + 1;
      unfinished += chunk.toString("latin1", at, end || chunk.length);
      if (end === 0) return;
      const announced = /\{(\d+)\}\r\n$/.exec(unfinished.slice(-16));
      response.line += unfinished.slice(0, -2);
      [at, unfinished, pieces, owed] = [end, "", [], Number(announced?.[1] ?? 0)];
      if (announced) continue;
      each(response);
      response = { line: "", literals: [] };
    }
  };
}

/** All the responses to one command. They are parsed only on demand, to keep parsing out of the measured time. */
export class Reply {
  readonly #chunks: readonly Buffer[];

  constructor(chunks: readonly Buffer[]) {
    this.#chunks = chunks;
  }

  responses(pattern: RegExp): Response[] {
    const found: Response[] = [];
    const split = splitResponses((response) => pattern.test(response.line) && found.push(response));
    for (const chunk of this.#chunks) split(chunk);
    return found;
  }

  fetched(): Response[] {
    return this.responses(FETCHED);
  }

  /** Returns the number that the first group of `pattern` captures in the last matching response. */
  number(pattern: RegExp): number {
    return Number(pattern.exec(this.responses(pattern).at(-1)?.line ?? "")?.[1]);
  }

  /** The messages that SEARCH, SORT or THREAD listed, in order. */
  listed(): number[] {
    return this.responses(/^\* (SEARCH|SORT|THREAD)/).flatMap(({ line }) => line.match(/\d+/g)?.map(Number) ?? []);
  }
}

export const FETCHED = /^\* \d+ FETCH /;
