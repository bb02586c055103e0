/** The modified UTF-7 of mailbox names (RFC 3501 §5.1.3). */
export function encodeUtf7(name: string): string {
  return name.replace(/&|[^\x20-\x7e]+/g, (run) => {
    if (run === "&") return "&-";
    const base64 = Buffer.from(run, "utf16le").swap16().toString("base64");
    return `&${base64.replaceAll("/", ",").replaceAll("=", "")}-`;
  });
}

/**
 * Decodes a name. Returns null if a shifted run is unterminated or not in its canonical form, since a client would take
 * two spellings of one name for two mailboxes. Characters outside ASCII pass through, for clients that send raw UTF-8.
 */
export function decodeUtf7(encoded: string): string | null {
  let valid = true;
  const name = encoded.replace(/&([A-Za-z0-9+,]*)-?/g, (run, base64: string) => {
    const octets = Buffer.from(base64.replaceAll(",", "/"), "base64");
    const text =
      base64 === ""
        ? "&"
        : octets
            .subarray(0, octets.length & ~1)
            .swap16()
            .toString("utf16le");
    if (encodeUtf7(text) !== run || /\p{Surrogate}/u.test(text)) valid = false;
    return text;
  });
  return valid ? name : null;
}
