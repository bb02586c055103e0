export const OPERATORS = [
  "from",
  "to",
  "cc",
  "bcc",
  "subject",
  "filename",
  "in",
  "label",
  "is",
  "has",
  "before",
  "after",
  "larger",
  "smaller",
] as const;

export type Operator = (typeof OPERATORS)[number];

export type Token =
  { kind: "open" | "close" | "not" | "or" } | { kind: "operator"; operator: Operator } | { kind: "text"; text: string };

// Phones and word processors curl quotation marks, in a way that differs between languages.
const PHRASE = /["“”„]([^"“”]*)["“”]?/y;
const OPERATOR = new RegExp(`(${OPERATORS.join("|")}):`, "iy");
const NEGATION = /-(?=[^\s)])/y;
const WORD = /[^\s()]+/y;
const SPACE = /\s+/y;

/** Splits any text into tokens. A phrase that is never closed runs to the end. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let offset = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = offset;
    const match = pattern.exec(source);
    if (match) offset = pattern.lastIndex;
    return match;
  }

  function next(): Token | null {
    if (take(SPACE)) return null;
    if (take(/\(/y)) return { kind: "open" };
    if (take(/\)/y)) return { kind: "close" };
    const phrase = take(PHRASE);
    if (phrase) return { kind: "text", text: (phrase[1] ?? "").trim().replace(/\s+/g, " ") };
    // Text directly after an operator is its value, whatever it looks like: `subject:-5`, `subject:OR`,
    // `subject:to:do`.
    const isValue = tokens.at(-1)?.kind === "operator" && source[offset - 1] === ":";
    if (!isValue && take(NEGATION)) return { kind: "not" };
    const operator = isValue ? null : take(OPERATOR);
    if (operator) return { kind: "operator", operator: operator[0].slice(0, -1).toLowerCase() as Operator };
    const text = take(WORD)?.[0] ?? "";
    if (!isValue && text === "OR") return { kind: "or" };
    return !isValue && text === "AND" ? null : { kind: "text", text };
  }

  while (offset < source.length) {
    const token = next();
    if (token) tokens.push(token);
  }
  return tokens;
}
