const CR = 13;
const LF = 10;
const DOT = 46;
const LINE_WITH_DOT = Buffer.from("\n.");
const NOTHING = Buffer.alloc(0);

export interface Decoded {
  content: Buffer;
  /** What follows the end of the data, or null if it has not ended. */
  rest: Buffer | null;
}

/**
 * Undoes the dot-stuffing of one DATA (RFC 5321 §4.5.2), however it is cut into chunks. Only CRLF "." CRLF ends it
 * (§4.1.1.4): a server that took a bare CR or LF for part of that could be made to read a message as commands.
 */
export class DataDecoder {
  /** A dot at the start of a line, and perhaps a CR, held back because their meaning depends on the next chunk. */
  #undecided: Buffer = NOTHING;
  /** The last two octets before the undecoded input. The data starts as if it followed a CRLF. */
  #before: (number | undefined)[] = [CR, LF];

  decode(chunk: Buffer): Decoded {
    const input = this.#undecided.length > 0 ? Buffer.concat([this.#undecided, chunk]) : chunk;
    const octetAt = (at: number): number | undefined => (at < 0 ? this.#before.at(at) : input[at]);
    const pieces: Buffer[] = [];
    let start = 0;
    let end = input.length;
    let rest: Buffer | null = null;

    const startsWithDot = octetAt(-1) === LF && input[0] === DOT;
    for (let dot = startsWithDot ? 0 : nextDot(input, 0); dot !== -1; dot = nextDot(input, dot)) {
      const meaning = meaningOfDot(octetAt(dot - 2) === CR, input[dot + 1], input[dot + 2]);
      if (meaning === "content") continue;
      if (meaning === "stuffing") {
        pieces.push(input.subarray(start, dot));
        start = dot + 1;
        continue;
      }
      end = dot;
      if (meaning === "end") rest = input.subarray(dot + 3);
      break;
    }

    this.#before = [octetAt(end - 2), octetAt(end - 1)];
    this.#undecided = rest ? NOTHING : input.subarray(end);
    const last = input.subarray(start, end);
    return { content: pieces.length === 0 ? last : Buffer.concat([...pieces, last]), rest };
  }
}

function nextDot(input: Buffer, from: number): number {
  const lineEnd = input.indexOf(LINE_WITH_DOT, from);
  return lineEnd === -1 ? -1 : lineEnd + 1;
}

/**
 * Classifies a dot at the start of a line by the two octets after it. Clients that end lines with a bare LF still
 * double the dots that follow, so a doubled dot is stuffing there too.
 */
function meaningOfDot(
  afterCrlf: boolean,
  next: number | undefined,
  nextButOne: number | undefined,
): "end" | "stuffing" | "content" | "undecided" {
  if (next === undefined) return "undecided";
  if (next === DOT) return "stuffing";
  if (!afterCrlf || next === LF) return "content";
  if (next !== CR) return "stuffing";
  if (nextButOne === undefined) return "undecided";
  return nextButOne === LF ? "end" : "stuffing";
}
