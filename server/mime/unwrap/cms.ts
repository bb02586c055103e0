// Extracts the content of a CMS structure (RFC 5652), the format of smime.p7m. It follows one path through the BER
// encoding without building a tree. The ASN.1 libraries are not used because they build a node for every element and
// refuse truncated input.

export type Cms =
  /** `compressed` content is a zlib stream (RFC 3274). */
  | { kind: "signed" | "compressed"; content: Buffer; complete: boolean }
  | { kind: "encrypted" }
  /** Certificates alone, or a signature for content that is elsewhere. */
  | { kind: "no-content" };

/** The content types, by the bytes of their object identifiers. */
const KINDS = new Map<string, "signed" | "compressed" | "encrypted">([
  ["2a864886f70d010702", "signed"],
  ["2a864886f70d010703", "encrypted"],
  ["2a864886f70d010704", "encrypted"],
  ["2a864886f70d010706", "encrypted"],
  ["2a864886f70d0109100109", "compressed"],
  ["2a864886f70d0109100117", "encrypted"],
]);

const Tag = { endOfContents: 0, objectId: 0x06, sequence: 0x30, explicit: 0xa0 };
const CONSTRUCTED = 0x20;
/** The most BER elements that are read. Streaming writers cut the content into pieces of 1,000 bytes or more. */
const MAX_ELEMENTS = 200_000;

interface Element {
  tag: number;
  /** Null for the indefinite form, whose value runs up to an end-of-contents element. */
  length: number | null;
}

class BerReader {
  readonly #bytes: Buffer;
  #at = 0;
  #elementsLeft = MAX_ELEMENTS;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** Reads an element's tag and length, and stops before its value. Null at the end of the input. */
  enter(): Element | null {
    const [tag, first] = [this.#bytes[this.#at++], this.#bytes[this.#at++]];
    if (tag === undefined || first === undefined || this.#elementsLeft-- <= 0) return null;
    if (first <= 0x80) return { tag, length: first === 0x80 ? null : first };
    return { tag, length: this.take(first & 0x7f).reduce((length, byte) => length * 256 + byte, 0) };
  }

  take(length: number): Buffer {
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }

  /**
   * Reads the primitive values inside the element that was just entered. `complete` is false if the input ends early.
   */
  values(element: Element): { values: Buffer[]; complete: boolean } {
    const values: Buffer[] = [];
    const end = this.#at + (element.length ?? 0);
    let unclosed = element.length === null ? 1 : 0;
    if (!(element.tag & CONSTRUCTED)) values.push(this.take(element.length ?? 0));
    while (unclosed > 0 || this.#at < end) {
      const inner = this.enter();
      if (!inner) return { values, complete: false };
      if (inner.length === null) unclosed++;
      else if (inner.tag === Tag.endOfContents) unclosed--;
      else if (!(inner.tag & CONSTRUCTED)) values.push(this.take(inner.length));
    }
    return { values, complete: this.#at <= this.#bytes.length };
  }

  skip(): void {
    const element = this.enter();
    if (element) this.values(element);
  }

  objectId(): string {
    const element = this.enter();
    return element?.tag === Tag.objectId ? this.take(element.length ?? 0).toString("hex", 0, 16) : "";
  }
}

/**
 * Reads CMS in DER or BER, or returns null if the bytes are not CMS. Truncated content is returned as far as it goes.
 */
export function readCms(bytes: Buffer): Cms | null {
  const input = new BerReader(bytes);
  const kind = input.enter()?.tag === Tag.sequence ? KINDS.get(input.objectId()) : undefined;
  if (kind === undefined) return null;
  if (kind === "encrypted") return { kind };
  if (input.enter()?.tag !== Tag.explicit || input.enter()?.tag !== Tag.sequence) return null;
  // SignedData and CompressedData both start with a version and their algorithms, and go on with the content's type.
  input.skip();
  input.skip();
  const contentInfo = input.enter();
  const type = input.objectId();
  if (contentInfo?.tag !== Tag.sequence || type === "") return null;
  const holdsOnlyType = contentInfo.length === 2 + type.length / 2;
  const content = holdsOnlyType ? null : input.enter();
  if (content?.tag !== Tag.explicit) return { kind: "no-content" };
  const { values, complete } = input.values(content);
  return { kind, content: values.length === 1 && values[0] ? values[0] : Buffer.concat(values), complete };
}
