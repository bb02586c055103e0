// Decompresses Outlook's compressed RTF, the value of PidTagRtfCompressed ([MS-OXRTFCP] §2). The decoder on npm is not
// used because it trusts the sizes in the header, so that 16 bytes of input can make it allocate gigabytes.

const HEADER_SIZE = 16;
const WINDOW_SIZE = 4096;
/**
 * The highest possible expansion: a control byte and eight two-byte references (17 bytes) give at most 8 × 17 bytes.
 */
const MAX_GROWTH = 8;

/** What the window holds at the start (§2.1.2.1). */
const DICTIONARY =
  "{\\rtf1\\ansi\\mac\\deff0\\deftab720{\\fonttbl;}{\\f0\\fnil \\froman \\fswiss \\fmodern \\fscript \\fdecor " +
  "MS Sans SerifSymbolArialTimes New RomanCourier{\\colortbl\\red0\\green0\\blue0\r\n\\par " +
  "\\pard\\plain\\f0\\fs20\\b\\i\\u\\tab\\tx";

export const MAX_RTF_SIZE = 16 * 1024 * 1024;

export interface DecompressedRtf {
  rtf: Buffer;
  /** False if the input was cut short, or gave more than `maxSize`. */
  complete: boolean;
}

/** Null if the bytes are not compressed RTF. Damaged input gives what comes before the damage. */
export function decompressRtf(bytes: Buffer, maxSize = MAX_RTF_SIZE): DecompressedRtf | null {
  const method = bytes.length < HEADER_SIZE ? "" : bytes.toString("latin1", 8, 12);
  if (method !== "MELA" && method !== "LZFu") return null;
  const input = bytes.subarray(HEADER_SIZE);
  if (method === "MELA") return { rtf: input.subarray(0, maxSize), complete: input.length <= maxSize };

  const window = Buffer.alloc(WINDOW_SIZE);
  let cursor = window.write(DICTIONARY, "latin1");
  const output = Buffer.alloc(Math.min(input.length * MAX_GROWTH, maxSize));
  let size = 0;
  const put = (byte: number): void => {
    if (size < output.length) output[size++] = byte;
    window[cursor] = byte;
    cursor = (cursor + 1) % WINDOW_SIZE;
  };
  // Each bit of a control byte says whether the next item is a literal byte or a reference into the window.
  for (let at = 0; at < input.length && size < maxSize; ) {
    const control = input[at++] ?? 0;
    for (let bit = 0; bit < 8 && at < input.length; bit++) {
      if ((control & (1 << bit)) === 0) {
        put(input[at++] ?? 0);
        continue;
      }
      const reference = ((input[at++] ?? 0) << 8) | (input[at++] ?? 0);
      const offset = reference >> 4;
      if (offset === cursor) return { rtf: output.subarray(0, size), complete: size < maxSize };
      for (let index = 0; index < (reference & 0xf) + 2; index++) put(window[(offset + index) % WINDOW_SIZE] ?? 0);
    }
  }
  return { rtf: output.subarray(0, size), complete: size >= bytes.readUInt32LE(4) };
}
