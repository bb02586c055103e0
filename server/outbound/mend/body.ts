/** Re-encodes a body as a stream, so that SMTP can carry it. */
import { pipeline, Readable, type Transform } from "node:stream";
import { Encoder as Base64Encoder } from "nodemailer/lib/base64";
import { Encoder as QuotedPrintableEncoder } from "nodemailer/lib/qp";
import { MAX_LINE } from "../../mime/header/write-fields.ts";

export type Pieces = AsyncIterable<Buffer>;

const CR = 13;
const LF = 10;

export function toBase64(pieces: Pieces): Pieces {
  return through(pieces, new Base64Encoder());
}

export async function* toQuotedPrintable(pieces: Pieces): Pieces {
  // A line that starts with "--" could be taken for a boundary. Escaping its first dash brings it up to 76 characters.
  for await (const lines of through(pieces, new QuotedPrintableEncoder({ lineLength: 74, binary: true }))) {
    yield Buffer.from(lines.toString("latin1").replace(/^--/gm, "=2D-"), "latin1");
  }
}

/** Repairs content that must not be encoded: drops NULs, and breaks each line that is too long. */
export async function* withShortLines(pieces: Pieces): Pieces {
  let column = 0;
  for await (const piece of pieces) {
    const output = Buffer.allocUnsafe(piece.length * 2 + 3);
    let length = 0;
    for (const octet of piece) {
      if (octet === 0) continue;
      column = octet === CR || octet === LF ? 0 : column + 1;
      if (column > MAX_LINE) {
        length += output.write("\r\n ", length);
        column = 2;
      }
      output[length++] = octet;
    }
    yield output.subarray(0, length);
  }
}

/** Replaces 8-bit octets with "?" in a multipart's preamble and epilogue, which have no charset and are never shown. */
export async function* withoutEightBit(pieces: Pieces): Pieces {
  for await (const piece of pieces) yield Buffer.from(piece.map((octet) => (octet > 0x7f ? 0x3f : octet)));
}

/** Pipes through an encoder. An error in `pieces` is thrown to whoever reads the result. */
function through(pieces: Pieces, encoder: Transform): Pieces {
  return pipeline(Readable.from(pieces, { objectMode: false }), encoder, () => {});
}
