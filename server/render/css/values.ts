import {
  type ComponentValue,
  type FunctionNode,
  isFunctionNode,
  isSimpleBlockNode,
  isTokenNode,
  isWhiteSpaceOrCommentNode,
} from "@csstools/css-parser-algorithms";
import { type CSSToken, isTokenComma, isTokenString, TokenType } from "@csstools/css-tokenizer";

// Serialises CSS values. The sender's CSS is never copied: it is rebuilt from decoded tokens, so that a browser reads
// exactly what was checked. Each function returns null if its input has anything that is not known to be harmless.

/** Maps a URL in the CSS to the URL that the browser may load instead, or to null if it is blocked. */
export type ResolveUrl = (url: string) => string | null;

/** Functions that compute a value or select elements. None of them can name a resource. */
const FUNCTIONS = new Set(
  `rgb rgba hsl hsla hwb lab lch oklab oklch color color-mix light-dark calc min max clamp var
  linear-gradient radial-gradient conic-gradient repeating-linear-gradient repeating-radial-gradient
  repeating-conic-gradient gradient from to color-stop rect inset circle ellipse polygon counter counters
  translate translatex translatey scale scalex scaley rotate skew skewx skewy matrix repeat minmax fit-content
  blur brightness contrast drop-shadow grayscale hue-rotate invert opacity saturate sepia format local
  not is where has lang dir nth-child nth-last-child nth-of-type nth-last-of-type`.split(/\s+/),
);

/** Units relative to the frame's height. They become pixels, or the frame would keep growing to fit its content. */
const VIEWPORT_HEIGHT_UNIT = /^([sld]?v|cq)(h|b|min|max)$/i;
const PIXELS_PER_VIEWPORT_UNIT = 6;

const PLAIN_NAME = /^[\w\u00a0-\u{10ffff}-]+$/u;

export function withoutVendor(name: string): string {
  return name.toLowerCase().replace(/^-(webkit|moz|ms|o)-/, "");
}

function escapeCharacter(character: string): string {
  return `\\${character.codePointAt(0)?.toString(16)} `;
}

export function writeName(name: string): string {
  return name.replace(/^\d|(?<=^-)\d|^-$|[^\w\u00a0-\u{10ffff}-]/gu, escapeCharacter);
}

function writeString(text: string): string {
  return `"${text.replace(/["\\<\p{Cc}]/gu, escapeCharacter)}"`;
}

function writeToken(token: CSSToken): string | null {
  switch (token[0]) {
    case TokenType.Ident:
      return writeName(token[4].value);
    case TokenType.String:
      return writeString(token[4].value);
    case TokenType.Hash:
      return PLAIN_NAME.test(token[4].value) ? `#${token[4].value}` : null;
    case TokenType.Dimension:
      if (VIEWPORT_HEIGHT_UNIT.test(token[4].unit)) return `${token[4].value * PIXELS_PER_VIEWPORT_UNIT}px`;
      return /^[\w.+-]+$/.test(token[1]) ? token[1] : null;
    case TokenType.Delim:
      // The space keeps a range in a media query from ever spelling an end tag.
      if (token[1] === "<") return "< ";
      return /^[!$%&*+./=>?^|~-]$/.test(token[1]) ? token[1] : null;
    case TokenType.Number:
    case TokenType.Percentage:
    case TokenType.Colon:
    case TokenType.Comma:
      return token[1];
    default:
      return null;
  }
}

/** Writes a URL. A blocked URL becomes `none`, so that a `background` shorthand keeps its colour. */
function writeUrl(url: string, resolve: ResolveUrl | null): string | null {
  if (resolve === null) return null;
  const allowed = resolve(url);
  return allowed === null ? "none" : `url(${writeString(allowed)})`;
}

/** The URL that a `url("…")` holds, or the first choice of an `image-set(…)`. */
function firstUrl(node: FunctionNode): string | null {
  const first = node.value.find((value) => !isWhiteSpaceOrCommentNode(value));
  if (isFunctionNode(first)) return first.getName().toLowerCase() === "url" ? firstUrl(first) : null;
  if (!isTokenNode(first)) return null;
  const token = first.value;
  return isTokenString(token) || token[0] === TokenType.URL ? token[4].value : null;
}

function writeFunction(node: FunctionNode, resolve: ResolveUrl | null): string | null {
  const name = withoutVendor(node.getName());
  if (name === "url" || name === "image-set") {
    const url = firstUrl(node);
    return url === null ? null : writeUrl(url, resolve);
  }
  if (!FUNCTIONS.has(name)) return null;
  const inner = writeValues(node.value, null);
  return inner === null ? null : `${node.getName().toLowerCase()}(${inner})`;
}

function writeValue(value: ComponentValue, resolve: ResolveUrl | null): string | null {
  // A comment becomes a space, or `url/**/(x)` would close up into a URL.
  if (isWhiteSpaceOrCommentNode(value)) return " ";
  if (isFunctionNode(value)) return writeFunction(value, resolve);
  if (isSimpleBlockNode(value)) {
    const inner = writeValues(value.value, null);
    if (inner === null || value.startToken[0] === TokenType.OpenCurly) return null;
    // The space keeps the parenthesis from turning a preceding name into a function call.
    return value.startToken[0] === TokenType.OpenParen ? ` (${inner})` : `[${inner}]`;
  }
  return value.value[0] === TokenType.URL ? writeUrl(value.value[4].value, resolve) : writeToken(value.value);
}

/** Serialises a list of values. Pass null as `resolve` where URLs are not allowed: a URL then makes the result null. */
export function writeValues(values: readonly ComponentValue[], resolve: ResolveUrl | null): string | null {
  let text = "";
  let previous = "";
  for (const value of values) {
    const written = writeValue(value, resolve);
    if (written === null) return null;
    // Separate two values that would otherwise merge into the start of a comment, or into a different function name.
    const wouldJoin = isFunctionNode(value)
      ? /[\w\u00a0-\uffff-]$/.test(previous)
      : previous === "/" && written === "*";
    text += wouldJoin ? ` ${written}` : written;
    previous = written;
  }
  return text.replace(/^ +/, "");
}

export function splitAtCommas(values: readonly ComponentValue[]): ComponentValue[][] {
  const groups: ComponentValue[][] = [[]];
  for (const value of values) {
    if (isTokenNode(value) && isTokenComma(value.value)) groups.push([]);
    else groups.at(-1)?.push(value);
  }
  return groups;
}
