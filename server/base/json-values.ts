const [QUOTE, BACKSLASH, COMMA, BRACKET, BRACE] = Buffer.from('"\\,[{');

/**
 * Returns a function that estimates how many values some JSON holds before it is parsed, since parsing millions of
 * small values takes seconds and gigabytes. Each call takes the next piece of the JSON, and returns the number of
 * commas and opening brackets and braces outside strings so far.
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
