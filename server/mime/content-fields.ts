import { MAX_PARAMETERS } from "./limits.ts";
import { Scanner } from "./scanner.ts";
import { isEncoded } from "./transfer-encoding.ts";
import type { Octets, Parameters, Part } from "./types.ts";
import { isAsciiText } from "./unicode.ts";

export type MediaType = Pick<Part, "type" | "subtype" | "parameters">;

/** RFC 2045 §5.1, and 8-bit bytes. */
const TOKEN = /[\w!#$%&'*+\-^`{|}~.\x80-\xff]+/y;
const QUOTED_TYPE = /^"([^"]*)"/;
const UP_TO_SPACE = /[^;" \t]+/y;
const UP_TO_SEMICOLON = /[^;]*[^; \t]/y;
const FILE_NAME = /^(file)?name(\*|$)/;

/** Null when the value is not "type/subtype". */
export function parseContentType(value: Octets): MediaType | null {
  const input = new Scanner(value.startsWith('"') ? value.replace(QUOTED_TYPE, "$1") : value);
  const type = token(input);
  const subtype = input.take("/") ? token(input) : "";
  return type === "" || subtype === "" ? null : { type, subtype, parameters: parameters(input) };
}

/** RFC 2183 §2. Parameters without a type describe an attachment (§2.8). */
export function parseDisposition(value: Octets): Part["disposition"] {
  const input = new Scanner(value);
  const type = token(input);
  const found = parameters(input);
  return type === "" && found.length === 0 ? undefined : { type: type || "attachment", parameters: found };
}

/** A value of several words, such as "8 bit", names no encoding unless it starts with one that we must undo. */
export function parseEncoding(value: Octets): string {
  const input = new Scanner(value.replaceAll('"', ""));
  const encoding = token(input);
  return encoding !== "" && (input.done || isEncoded(encoding)) ? encoding : "7bit";
}

/** RFC 3282 §2. */
export function parseLanguages(value: Octets): Octets[] {
  const input = new Scanner(value);
  const languages: Octets[] = [];
  do {
    const language = input.match(TOKEN);
    if (language !== "") languages.push(language);
  } while (input.take(",") && languages.length < MAX_PARAMETERS);
  return languages;
}

/** Only ASCII letters change case, so that the result is still octets. */
function token(input: Scanner): string {
  const text = input.match(TOKEN);
  return isAsciiText(text) ? text.toLowerCase() : text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** A missing semicolon, or a comma in its place, is forgiven, and anything else that is not "name=value" is skipped. */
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

/** Senders forget the quotes around file names with spaces, boundaries with "=" and encoded words. */
function unquotedValue(input: Scanner, name: string): Octets {
  if (FILE_NAME.test(name)) return input.match(UP_TO_SEMICOLON);
  return input.match(name === "boundary" || input.peek() === "=" ? UP_TO_SPACE : TOKEN);
}
