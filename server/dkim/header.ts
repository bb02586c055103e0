/** Selects the header fields that a signature covers and canonicalises them (RFC 6376 §3.4, §3.7 and §5.4.2). */
import { splitHeader } from "../mime/header/fields.ts";
import type { Octets } from "../mime/types.ts";

export type Canonicalization = "simple" | "relaxed";

export class Field {
  /** In lower case. */
  readonly name: string;
  /** The field in the "simple" canonical form: exactly as written, without its last line end. */
  readonly simple: Octets;
  #relaxed: Octets | undefined;

  constructor(name: string, text: Octets) {
    this.name = name.toLowerCase();
    this.simple = text;
  }

  static of(name: string, value: Octets): Field {
    return new Field(name, `${name}: ${value}`);
  }

  get value(): Octets {
    return this.simple.slice(this.simple.indexOf(":") + 1);
  }

  /**
   * The field in the "relaxed" canonical form. Only space and tab count as white space, because `\s` would also match
   * the octet 0xA0, which is part of "à" in UTF-8.
   */
  get relaxed(): Octets {
    this.#relaxed ??= `${this.name}:${this.value
      .replaceAll("\r\n", "")
      .replace(/[ \t]{2,}|\t/g, " ")
      .replace(/^ | $/g, "")}`;
    return this.#relaxed;
  }
}

/**
 * Splits a header into fields exactly as the rest of Postern does. Otherwise, someone could add text to a signed
 * message that the webmail shows but the verifier skips. A continuation line that lacks its indent is given a space, as
 * it is when the field is displayed.
 */
export function fieldsOf(header: Octets): Field[] {
  return splitHeader(header).map(({ name, start, end }) => {
    const text = header.slice(start, end).replace(/^\xef\xbb\xbf|\r?\n$/g, "");
    return new Field(name, text.replace(/\n(?=[^ \t])/g, "\n "));
  });
}

/** Returns the fields that `h=` names. Each repeat of a name selects the next such field from the bottom up, if any. */
export function selectFields(fields: readonly Field[], names: readonly string[]): Field[] {
  const unused = new Map<string, Field[]>(names.map((name) => [name, []]));
  for (const field of fields) unused.get(field.name)?.push(field);
  return names.flatMap((name) => unused.get(name)?.pop() ?? []);
}

/** The octets that are signed: the covered fields, and then the signature's own field with an empty `b=`. */
export function signedData(covered: readonly Field[], signature: Field, form: Canonicalization): Buffer {
  const unsigned = new Field(signature.name, signature.simple.replace(/((?:^[^:]*:|;)\s*b\s*=)[^;]*/, "$1"));
  return Buffer.from([...covered, unsigned].map((field) => field[form]).join("\r\n"), "latin1");
}
