const [QUOTE, BACKSLASH, COMMA, BRACKET, BRACE] = Buffer.from('"\\,[{');

/**
 * Sizes up JSON before it is parsed, since millions of small values take seconds and gigabytes. Each call takes the next
 * piece, and returns how many commas and openings there have been outside strings.
 */
export function valueCounter(): (piece: Uint8Array) => number {
  let [values, inString, escaped] = [0, false, false];
  return (piece) => {
    for (const octet of piece) {
      if (escaped) escaped = false;
      else if (octet === QUOTE) inString = !inString;
      else if (inString) escaped = octet === BACKSLASH;
      else if (octet === COMMA || octet === BRACKET || octet === BRACE) values++;
    }
    return values;
  };
}
