import { parseAddresses } from "../addresses/parse.ts";
import { bufferContent, readAll } from "../content.ts";
import { transcodeField, undeclaredOctets } from "../encoding/encoded-words.ts";
import { CHARSET_CONTEXT_BYTES } from "../encoding/header-charset.ts";
import { MAX_SPLIT_FIELDS } from "../limits.ts";
import { parseMessage } from "../structure/parse.ts";
import type { Content, Octets } from "../types.ts";
import { readHeaderEnd } from "./end.ts";
import { fieldValue, type HeaderField, splitHeader, unfold, valuesWithinLimit } from "./fields.ts";

const USUAL_LENGTH = 16 * 1024;
const MAX_LENGTH = 1024 * 1024;

/** Reads the first `length` octets of the content, or all of it if it is shorter. */
export function startOf(content: Content, length: number): Promise<Buffer> {
  return readAll(content.read(0, Math.min(length, content.size)));
}

interface HeaderOptions {
  disputedText?: Octets;
  /** The part's `headerCharset`. If it is given, values are converted to UTF-8, but `text` is not. */
  charset?: string | undefined;
}

/** The parsed header of a message with CRLF line ends, limited to its first mebibyte and `MAX_SPLIT_FIELDS` fields. */
export class Header {
  /** The raw header, without the blank line. */
  readonly text: Octets;
  /** False if the header was cut off at one of the limits. */
  readonly isWhole: boolean;
  readonly fields: readonly HeaderField[];
  /**
   * If the header did not end at a blank line, the text from its end to the first blank line. Postern reads this as
   * body text, but other programs may read it as more fields.
   */
  readonly disputedText: Octets;
  readonly #values = new Map<string, Octets[]>();

  constructor(text: Octets, isWhole: boolean, { disputedText = "", charset }: HeaderOptions = {}) {
    const fields = splitHeader(text, MAX_SPLIT_FIELDS + 1);
    const [excess] = fields.splice(MAX_SPLIT_FIELDS);
    this.text = text.slice(0, excess?.start);
    this.isWhole = isWhole && !excess;
    this.fields = fields;
    this.disputedText = disputedText;
    for (const field of this.fields.filter(({ name }) => name !== "")) {
      const values = this.#values.get(field.name) ?? [];
      const value = fieldValue(text, field);
      values.push(charset === undefined ? value : transcodeField(value, charset));
      this.#values.set(field.name, values);
    }
  }

  static async read(content: Content, length = USUAL_LENGTH): Promise<Header> {
    const start = await startOf(content, length);
    const blankLine = start.indexOf("\r\n\r\n");
    if (blankLine === -1 && start.length < content.size && length < MAX_LENGTH) return Header.read(content, MAX_LENGTH);
    const end = await readHeaderEnd({ ...bufferContent(start), size: content.size }, start.length);
    if (!end) return new Header(start.toString("latin1", 0, start.lastIndexOf("\n") + 1), false);
    const disputedText = start.toString("latin1", end.fieldsEnd, blankLine === -1 ? start.length : blankLine + 2);
    return new Header(start.toString("latin1", 0, end.fieldsEnd), true, { disputedText });
  }

  /** Reads the header as the user sees it, with values in a legacy charset converted to UTF-8. */
  static async readTranscoded(content: Content): Promise<Header> {
    const header = await Header.read(content);
    if (undeclaredOctets(header.text.slice(0, CHARSET_CONTEXT_BYTES)) === "") return header;
    const charset = parseMessage(await startOf(content, CHARSET_CONTEXT_BYTES)).root.headerCharset;
    return new Header(header.text, header.isWhole, { disputedText: header.disputedText, charset });
  }

  /** Returns the values of a field in `disputedText`. Programs that end a header only at a blank line see these too. */
  disputedValues(name: "from" | "authentication-results"): Octets[] {
    const fields = this.disputedText.matchAll(new RegExp(`^${name}[ \\t]*:([^]*?)(?=\\n[^ \\t]|$(?![^]))`, "gim"));
    return Array.from(fields, ([, value = ""]) => unfold(value));
  }

  /** Returns the unfolded values of all fields with this name, which must be in lower case. */
  values(name: string): readonly Octets[] {
    return this.#values.get(name) ?? [];
  }

  addresses(name: string): string[] {
    return valuesWithinLimit(this.values(name)).flatMap((value) => parseAddresses(value).map(({ address }) => address));
  }

  /** Returns the raw lines of the fields that `wanted` accepts. */
  keeping(wanted: (field: HeaderField) => boolean): Buffer {
    const kept = this.fields.filter(wanted).map(({ start, end }) => this.text.slice(start, end));
    return Buffer.from(kept.join(""), "latin1");
  }
}
