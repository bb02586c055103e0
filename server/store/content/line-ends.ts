const CR = 13;
const LF = 10;

/** Puts a CR before each LF that lacks one. `previous` is the octet before `bytes` when they continue a stream. */
export function withCrlf(bytes: Buffer, previous?: number): Buffer {
  const isBare = (at: number): boolean => (at === 0 ? previous : bytes[at - 1]) !== CR;
  let bare = 0;
  for (let at = bytes.indexOf(LF); at !== -1; at = bytes.indexOf(LF, at + 1)) if (isBare(at)) bare++;
  if (bare === 0) return bytes;

  const result = Buffer.allocUnsafe(bytes.length + bare);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const octet = bytes[at] ?? 0;
    if (octet === LF && isBare(at)) result[length++] = CR;
    result[length++] = octet;
  }
  return result;
}
