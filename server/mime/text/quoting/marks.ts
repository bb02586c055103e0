/** A line of a message's text, without its quote marks. */
export interface QuotedLine {
  /** How many levels of quotation it is in. */
  depth: number;
  text: string;
}

const MARKS = /^>(?: {0,2}>){0,200} ?/;
/** A ">" that starts a comparison or an emoticon and not a quote, as in ">5 people", ">= 3" or ">.<". */
const GREATER_THAN = /^>[\d=$€£.:_<]/;
const PYTHON_PROMPT = ">>> ";

export function splitLines(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

/**
 * Splits each line into its quote depth and its text. Marks may be spaced, as in "> >". A ">" that is not a quote mark
 * is kept.
 */
export function parseQuoteMarks(lines: readonly string[]): QuotedLine[] {
  const isMarked = (index: number): boolean => /^>(?!From )/.test(lines[index] ?? "");
  // If every marked line starts with ">>>", they are Python prompts. A real third-level quote comes with shallower
  // ones.
  const hasQuotes = lines.some((line) => line.startsWith(">") && !line.startsWith(PYTHON_PROMPT) && line !== ">>>");
  return lines.map((line, index) => {
    if (!hasQuotes || !line.startsWith(">")) return { depth: 0, text: line };
    // The mbox format escapes "From " as ">From " (RFC 4155 §2), so such a line is a quote only between two quoted
    // lines.
    const isLiteral = line.startsWith(">From ")
      ? !(isMarked(index - 1) && isMarked(index + 1))
      : GREATER_THAN.test(line) && !isMarked(index - 1) && !isMarked(index + 1);
    const marks = isLiteral ? "" : (MARKS.exec(line)?.[0] ?? "");
    return { depth: marks.replaceAll(" ", "").length, text: line.slice(marks.length) };
  });
}

export function isBlank(line: QuotedLine): boolean {
  return line.text.trim() === "";
}
