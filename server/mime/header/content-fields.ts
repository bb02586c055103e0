import { isEncoded } from "../encoding/transfer-encoding.ts";
import { MAX_PARAMETERS } from "../limits.ts";
import { isAsciiText } from "../text/unicode.ts";
import type { Octets, Parameters, Part } from "../types.ts";
import { Scanner } from "./scanner.ts";

export type MediaType = Pick<Part, "type" | "subtype" | "parameters">;

/** A token of RFC 2045 §5.1, extended to allow 8-bit bytes. */
const TOKEN = /[\w!#$%&'*+\-^`{|}~.\x80-\xff]+/y;
const QUOTED_TYPE = /^(["'])(.*?)\1/;
const UP_TO_SPACE = /[^;" \t]+/y;
const UP_TO_SEMICOLON = /[^;]*[^; \t]/y;
const FILE_NAME = /^(file)?name(\*|$)/;

/** What senders write in place of text/plain and text/html. */
const MISSPELT_PLAIN = /^(?:te?xt|plain|plain\W?text|te?xt\W?(?:plain|plane|plaintext|te?xt))$/;
const MISSPELT_HTML = /^(?:html?|html\W?text|te?xt\W?html?)$/;
const MISSPELT_MULTIPART = /^multi-?part\W?(mixed|alternative|related)?$/;
const LEADING_WORDS = /^[^;=]*?(?=;|\s*$|[\s,]+[\w*-]+=)/;

/** Parses a Content-Type value. Returns null if it names no type, even allowing for misspellings. */
export function parseContentType(value: Octets): MediaType | null {
  const mediaType = salvageContentType(value);
  return mediaType.type === "" ? null : mediaType;
}

/**
 * Parses a Content-Type value and never fails. A recognisable misspelling, such as "html", gives the intended type. For
 * any other value that is not "type/subtype", `type` is empty and `subtype` holds what was written. The parameters are
 * parsed in every case.
 */
export function salvageContentType(written: Octets): MediaType {
  const value = written.replace(/^content-type:\s*/i, "").replace(QUOTED_TYPE, "$2");
  const input = new Scanner(value);
  const type = token(input);
  const subtype = input.take("/") ? token(input) : "";
  if (type !== "" && subtype !== "")
    return { ...(intendedType(`${type}/${subtype}`) ?? { type, subtype }), parameters: parameters(input) };
  const words = LEADING_WORDS.exec(value.slice(0, 100))?.[0] ?? "";
  const name = words.trim().toLowerCase();
  return {
    ...(intendedType(name) ?? { type: "", subtype: name }),
    parameters: parameters(new Scanner(value.slice(words.length))),
  };
}

function intendedType(name: string): Omit<MediaType, "parameters"> | null {
  if (MISSPELT_PLAIN.test(name)) return { type: "text", subtype: "plain" };
  if (MISSPELT_HTML.test(name)) return { type: "text", subtype: "html" };
  const multipart = MISSPELT_MULTIPART.exec(name);
  return multipart && { type: "multipart", subtype: multipart[1] ?? "mixed" };
}

/** Parses Content-Disposition (RFC 2183 §2). A value with parameters but no type counts as an attachment (§2.8). */
export function parseDisposition(value: Octets): Part["disposition"] {
  const input = new Scanner(value);
  const type = token(input);
  const found = parameters(input);
  return type === "" && found.length === 0 ? undefined : { type: type || "attachment", parameters: found };
}

/**
 * Parses Content-Transfer-Encoding, accepting misspellings such as "base-64". A value of several words, such as "8
 * bit", is read as "7bit", unless its first word is an encoding that needs decoding.
 */
export function parseEncoding(value: Octets): string {
  const letters = value.toLowerCase().replace(/[^a-z0-9]/g, "");
  if (/^x?(?:bas?e?|b)64(?:encod[a-z]+)?$/.test(letters)) return "base64";
  if (/^x?(?:quot[a-z]{0,3}print[a-z]{0,5}|qp)$/.test(letters)) return "quoted-printable";
  const input = new Scanner(value.replaceAll('"', ""));
  const encoding = token(input);
  return encoding !== "" && (input.done || isEncoded(encoding)) ? encoding : "7bit";
}

/** Parses Content-Language (RFC 3282 §2). */
export function parseLanguages(value: Octets): Octets[] {
  const input = new Scanner(value);
  const languages: Octets[] = [];
  do {
    const language = input.match(TOKEN);
    if (language !== "") languages.push(language);
  } while (input.take(",") && languages.length < MAX_PARAMETERS);
  return languages;
}

/** Reads a token in lower case. Only ASCII letters are changed, so that 8-bit bytes stay as they are. */
function token(input: Scanner): string {
  const text = input.match(TOKEN);
  return isAsciiText(text) ? text.toLowerCase() : text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Reads "name=value" parameters and skips anything else. A semicolon may be missing, or be replaced by a comma. */
function parameters(input: Scanner): Parameters {
  const found: Parameters = [];
  while (!input.done && found.length < MAX_PARAMETERS) {
    if (input.take(";") || input.take(",")) continue;
    const name = token(input);
    if (name !== "" && input.take("=")) found.push([name, input.quoted() ?? unquotedValue(input, name)]);
    else input.skipTo(";");
  }
  return found;
}

/**
 * Reads a value without quotes. Senders omit them around file names with spaces, boundaries with "=" and encoded words.
 */
function unquotedValue(input: Scanner, name: string): Octets {
  if (FILE_NAME.test(name)) return input.match(UP_TO_SEMICOLON);
  return input.match(name === "boundary" || input.peek() === "=" ? UP_TO_SPACE : TOKEN);
}
