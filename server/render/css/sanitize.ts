import {
  type ComponentValue,
  isSimpleBlockNode,
  isTokenNode,
  isWhiteSpaceOrCommentNode,
  parseListOfComponentValues,
  type SimpleBlockNode,
} from "@csstools/css-parser-algorithms";
import { isTokenAtKeyword, isTokenIdent, TokenType, tokenize } from "@csstools/css-tokenizer";
import { type ResolveUrl, splitAtCommas, withoutVendor, writeName, writeValues } from "./values.ts";

// Sanitises style sheets and `style` attributes. Mail is shown in a frame whose height follows its content, so CSS that
// depends on the frame's height is removed along with whatever is unsafe.

const TAKES_IMAGE = /^(background(-image)?|list-style(-image)?|border-image(-source)?|content)$/;

/** Properties that run code in old browsers, that animate, or that only Word understands. */
const DROPPED_PROPERTY = /^(behavior$|binding$|animation|transition|mso-)/;

const HEIGHT = /^(min-|max-)?(height|block-size)$/;

/** Conditions on the frame's height, which itself follows the content. */
const HEIGHT_CONDITION = /height|aspect-ratio|orientation/i;

/** Longer CSS is cut off, because its tokens take many times as much memory as its text. */
const MAX_LENGTH = 512 * 1024;

function parse(css: string): ComponentValue[] {
  try {
    return parseListOfComponentValues(tokenize({ css: css.slice(0, MAX_LENGTH) }));
  } catch {
    // The parser recovers from everything but brackets that nest hundreds deep.
    return [];
  }
}

function isToken(value: ComponentValue | undefined, type: TokenType): boolean {
  return isTokenNode(value) && value.value[0] === type;
}

function isCurlyBlock(value: ComponentValue): value is SimpleBlockNode {
  return isSimpleBlockNode(value) && value.startToken[0] === TokenType.OpenCurly;
}

interface Declaration {
  name: string;
  values: ComponentValue[];
}

function readDeclaration(values: ComponentValue[]): Declaration | null {
  const [name, colon] = values.filter((value) => !isWhiteSpaceOrCommentNode(value));
  if (!isTokenNode(name) || !isTokenIdent(name.value) || !colon || !isToken(colon, TokenType.Colon)) return null;
  return { name: name.value[4].value, values: values.slice(values.indexOf(colon) + 1) };
}

/** Parses a declaration list (CSS Syntax §5.4.5). Nested rules are dropped. */
function readDeclarations(values: readonly ComponentValue[]): Declaration[] {
  const pieces: ComponentValue[][] = [[]];
  for (const value of values) {
    if (isCurlyBlock(value)) pieces[pieces.length - 1] = [];
    else if (isToken(value, TokenType.Semicolon)) pieces.push([]);
    else pieces.at(-1)?.push(value);
  }
  return pieces.flatMap((piece) => readDeclaration(piece) ?? []);
}

function writeDeclaration({ name, values }: Declaration, resolve: ResolveUrl): string {
  const property = withoutVendor(name);
  if (DROPPED_PROPERTY.test(property)) return "";
  const value = writeValues(values, TAKES_IMAGE.test(property) ? resolve : null);
  if (!value) return "";
  // Percentage heights and fixed positions depend on the frame's height, which must itself depend on the content.
  if (HEIGHT.test(property) && value.includes("%")) return "";
  if (property === "position" && /fixed|var\(/i.test(value)) return "";
  return `${writeName(name)}:${value};`;
}

function writeDeclarations(values: readonly ComponentValue[], resolve: ResolveUrl): string {
  return readDeclarations(values)
    .map((declaration) => writeDeclaration(declaration, resolve))
    .join("");
}

function writeFontSources(values: ComponentValue[], resolve: ResolveUrl): string {
  const sources = splitAtCommas(values)
    .map((source) => writeValues(source, resolve))
    .filter((source) => source !== null && /^(url|local)\(/.test(source));
  return sources.length > 0 ? `src:${sources.join(",")};` : "";
}

function writeFontFace(block: SimpleBlockNode, resolve: ResolveUrl): string {
  const descriptors = readDeclarations(block.value).map((declaration) =>
    declaration.name.toLowerCase() === "src"
      ? writeFontSources(declaration.values, resolve)
      : writeDeclaration(declaration, resolve),
  );
  return `@font-face{${descriptors.join("")}}`;
}

function writeMediaQueries(prelude: readonly ComponentValue[]): string | null {
  const queries = splitAtCommas(prelude)
    .map((query) => writeValues(query, null))
    .filter((query) => query !== null && !HEIGHT_CONDITION.test(query));
  return queries.length > 0 ? queries.join(",") : null;
}

function writeRule(prelude: ComponentValue[], block: SimpleBlockNode, resolve: ResolveUrl): string {
  const [first, ...rest] = prelude;
  if (!isTokenNode(first) || !isTokenAtKeyword(first.value)) {
    const selector = writeValues(prelude, null);
    return selector ? `${selector}{${writeDeclarations(block.value, resolve)}}` : "";
  }
  const name = first.value[4].value.toLowerCase();
  if (name === "font-face") return writeFontFace(block, resolve);
  if (name !== "media" && name !== "supports") return "";
  const condition = name === "media" ? writeMediaQueries(rest) : writeValues(rest, null);
  return condition === null ? "" : `@${name} ${condition}{${writeRules(block.value, resolve)}}`;
}

/** Sanitises a list of rules (CSS Syntax §5.4.1). At-rules without a block, such as `@import`, are dropped. */
function writeRules(values: readonly ComponentValue[], resolve: ResolveUrl): string {
  let css = "";
  let prelude: ComponentValue[] = [];
  for (const value of values) {
    if (isCurlyBlock(value)) {
      css += writeRule(prelude, value, resolve);
      prelude = [];
    } else if (isToken(value, TokenType.Semicolon) && isToken(prelude[0], TokenType.AtKeyword)) {
      prelude = [];
    } else if (prelude.length > 0 || !isPadding(value)) {
      prelude.push(value);
    }
  }
  return css;
}

/** What may stand between rules, such as the `<!--` that Word wraps its style sheets in. */
function isPadding(value: ComponentValue): boolean {
  return isWhiteSpaceOrCommentNode(value) || isToken(value, TokenType.CDO) || isToken(value, TokenType.CDC);
}

/**
 * Sanitises the content of a `<style>` element. If the element has a `media` attribute, the rules are wrapped in
 * `@media`.
 */
export function sanitizeStyleSheet(css: string, resolve: ResolveUrl, media = ""): string {
  const rules = writeRules(parse(css), resolve);
  if (media.trim() === "") return rules;
  const condition = writeMediaQueries(parse(media));
  return condition === null ? "" : `@media ${condition}{${rules}}`;
}

/** Sanitises the value of a `style` attribute. */
export function sanitizeStyleAttribute(css: string, resolve: ResolveUrl): string {
  return writeDeclarations(parse(css), resolve);
}
