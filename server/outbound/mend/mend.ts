/**
 * Repairs ("mends") a submitted message before it is signed. Otherwise another server would refuse it, or repair it and
 * so break the signature. What is valid stays byte for byte, and so does everything inside multipart/signed.
 *
 * The message is read once to plan a list of edits. They are applied to the stream each time that it is read.
 */
import { isAscii, isUtf8 } from "node:buffer";
import { scanForTransport } from "../../mime/analysis/transport-scan.ts";
import { readAll, withYields } from "../../mime/content.ts";
import { withoutBareCr } from "../../mime/encoding/bare-cr.ts";
import { EVIDENCE } from "../../mime/encoding/charset-detection.ts";
import { decodeTransferStream, isEncoded } from "../../mime/encoding/transfer-encoding.ts";
import { parseEncoding, salvageContentType } from "../../mime/header/content-fields.ts";
import { headerValues } from "../../mime/header/fields.ts";
import { parameter, parameterOctets } from "../../mime/header/parameters.ts";
import { MAX_LINE } from "../../mime/header/write-fields.ts";
import { textOfBrokenMultipart } from "../../mime/structure/layout.ts";
import { MessageParser } from "../../mime/structure/parse.ts";
import { textCharset } from "../../mime/text/decode.ts";
import { isAsciiText } from "../../mime/text/unicode.ts";
import type { Content, Octets, Part } from "../../mime/types.ts";
import { type Pieces, toBase64, toQuotedPrintable, withoutEightBit, withShortLines } from "./body.ts";
import { type HeaderOptions, mendHeader, rewriteParameters, withField } from "./header.ts";
import { withSoundLines } from "./header-lines.ts";

/** Once this many octets of part headers have been processed, the remaining parts are left as they are. */
const MAX_MENDED_HEADERS = 4 * 1024 * 1024;
/** RFC 2045 §6.1, without "binary", which SMTP cannot carry. */
const VALID_ENCODING = /^(?:[78]bit|base64|quoted-printable|x-[\w-]+)(?:\s*\(.*\))?$/i;
/** Charset labels that cannot be true of 8-bit text: ASCII, or none. */
const NO_CHARSET = /^(?:(?:us-?)?ascii|ansi_x3\.4-1968)?$/i;
/** In these charsets, an octet 10 or 13 may be half a character rather than a line end. */
const WIDE_CHARSET = /utf-?(?:16|32)|ucs|^unicode$/i;

export interface MendOptions extends Omit<HeaderOptions, "charset"> {
  /** Also encodes the parts that are rightly labelled 8bit, so that the result needs no 8BITMIME. */
  sevenBit?: boolean;
}

export interface Mended {
  /** With its blank line. */
  header: Buffer;
  body(): Pieces;
}

/** The options for a part, with what follows from its position in the MIME tree. */
interface PartOptions extends MendOptions {
  /** Its header is that of a message. */
  isMessage: boolean;
  /** It lies in an attached message that was found to need mending. */
  isAttached?: boolean;
}

interface Edit {
  start: number;
  end: number;
  apply(original: Pieces): Pieces | Buffer[];
}

/** `message` has CRLF line ends, and a header of `headerLength` octets that ends in a blank line. */
export async function mend(message: Content, headerLength: number, options: MendOptions): Promise<Mended> {
  const content = withYields(message);
  const root = { ...(await parse(content)), bodyStart: headerLength };
  const plan = new EditPlan(content, root.headerCharset);
  const header = await plan.mendPart(root, { ...options, isMessage: true });
  return { header: header ?? (await readAll(content.read(0, headerLength))), body: () => plan.read(headerLength) };
}

/** The legacy charset of the raw bytes in a message's header, if it has any. */
export async function headerCharsetOf(message: Content): Promise<string | undefined> {
  return (await parse(withYields(message))).headerCharset;
}

async function parse(content: Content): Promise<Part> {
  const parser = new MessageParser();
  for await (const piece of content.read()) parser.write(piece);
  return parser.end().root;
}

class EditPlan {
  readonly #content: Content;
  readonly #charset: string | undefined;
  /** In the order of the message. */
  readonly #edits: Edit[] = [];
  #headerBudget = MAX_MENDED_HEADERS;

  constructor(content: Content, charset: string | undefined) {
    this.#content = content;
    this.#charset = charset;
  }

  async *read(from: number): Pieces {
    let at = from;
    for (const { start, end, apply } of this.#edits) {
      yield* this.#content.read(at, start);
      yield* apply(this.#content.read(start, end));
      at = end;
    }
    yield* this.#content.read(at);
  }

  /**
   * Plans the edits of a part's body. Returns its new header with the blank line, or null if the header is unchanged.
   */
  async mendPart(part: Part, around: PartOptions): Promise<Buffer | null> {
    this.#headerBudget -= part.bodyStart - part.start;
    if (this.#headerBudget < 0) return null;
    const written = (await readAll(this.#content.read(part.start, part.bodyStart))).toString("latin1");
    // The part exceeded the parser's limits, so its content is unknown and is left alone.
    if (part.isOpaque) return null;

    const charset = part.headerCharset ?? this.#charset;
    let header = mendHeader(withSoundLines(written), part, { ...around, charset });
    const text = part.subtype === "signed" ? null : textOfBrokenMultipart(part);
    if (text) header = await this.#mendLeaf(text, asPlainText(header), around);
    else if (part.children) header = await this.#mendMultipart(part, header, around);
    else if (part.message && !isEncoded(part.encoding)) await this.#mendAttached(part, part.message.root, around);
    else header = await this.#mendLeaf(part, header, around);

    // RFC 2045 §6.4: a container has no encoding of its own, and SMTP cannot carry "binary".
    const isMislabelled = part.children ? !/^[78]bit$/.test(part.encoding) : part.message && part.encoding === "binary";
    if (isMislabelled && !text) header = withField(header, "Content-Transfer-Encoding", "8bit");
    if (around.isMessage && /^content-(?:type|transfer-encoding):/im.test(header) && !/^mime-version:/im.test(header)) {
      header = withField(header, "MIME-Version", "1.0");
    }
    // A part without a body needs no blank line (RFC 2046 §5.1.1).
    const isUnchanged =
      `${header}\r\n` === written || (part.bodyStart === part.end && header.trimEnd() === written.trimEnd());
    return isUnchanged ? null : Buffer.from(`${header}\r\n`, "latin1");
  }

  async #mendInner(part: Part, around: PartOptions): Promise<void> {
    const position = this.#edits.length;
    const header = await this.mendPart(part, around);
    if (header) this.#edits.splice(position, 0, { start: part.start, end: part.bodyStart, apply: () => [header] });
  }

  /**
   * Plans the edits of a multipart. Returns its header, corrected to declare the boundary that the parts really use.
   */
  async #mendMultipart(part: Part, header: Octets, around: PartOptions): Promise<Octets> {
    if (part.subtype === "signed") return header;
    const children = (part.children ?? []).filter(({ start }) => start < part.end);
    const declared = parameterOctets(part.parameters, "boundary") ?? "";
    const used = (await this.#boundaryBefore(children.at(-1))) ?? declared;
    const boundary = declared !== "" && used.startsWith(declared.trimEnd()) ? declared : used;
    // The preamble and epilogue may lose their 8-bit text only if there are parts. Otherwise they are the whole
    // content.
    const isHidden = children.length > 0 && isAsciiText(boundary);
    let at = part.bodyStart;
    for (const child of children) {
      await this.#mendUnencodable(at, child.start, isHidden);
      await this.#mendInner(child, { ...around, isMessage: false });
      at = child.end;
    }
    await this.#mendUnencodable(at, part.end, isHidden);
    if (children.length > 0 && at === part.end && boundary !== "") {
      this.#edits.push({ start: at, end: at, apply: () => [Buffer.from(`\r\n--${boundary}--`, "latin1")] });
    }
    return boundary === declared ? header : withParameter(header, "boundary", boundary);
  }

  async #boundaryBefore(child: Part | undefined): Promise<Octets | undefined> {
    if (!child) return undefined;
    const before = await readAll(this.#content.read(Math.max(child.start - MAX_LINE, 0), child.start));
    return /\n--([^\r\n]+)\r*\n$/.exec(before.toString("latin1"))?.[1]?.trimEnd();
  }

  /** An attached message is somebody else's, and may be signed. It is changed only if SMTP cannot carry it as it is. */
  async #mendAttached(part: Part, root: Part, around: PartOptions): Promise<void> {
    const sevenBit = around.sevenBit || part.encoding === "7bit";
    if (!around.isAttached) {
      const { isBinary, eightBit } = await scanForTransport(this.#content.read(part.bodyStart, part.end));
      if (!isBinary && !(eightBit && sevenBit)) return;
    }
    await this.#mendInner(root, {
      isMessage: true,
      isAttached: true,
      sevenBit,
      utf8: !sevenBit && part.subtype === "global",
    });
  }

  async #mendUnencodable(start: number, end: number, isHidden: boolean): Promise<void> {
    const { isBinary, eightBit } = await scanForTransport(this.#content.read(start, end));
    if (eightBit && isHidden) this.#edits.push({ start, end, apply: (text) => withoutEightBit(withShortLines(text)) });
    else if (isBinary) this.#edits.push({ start, end, apply: withShortLines });
  }

  /** Plans any re-encoding of a leaf part. Returns its header with the matching charset and transfer encoding. */
  async #mendLeaf(part: Part, header: Octets, { sevenBit }: PartOptions): Promise<Octets> {
    const { bodyStart: start, end } = part;
    // Read the label from the header. The parser ignores it without MIME-Version, which this message is about to get.
    const [label = "7bit"] = headerValues(header, "content-transfer-encoding");
    // The parser has checked whether text that is labelled base64 really is.
    const isFalselyEncoded = isEncoded(parseEncoding(label)) && !isEncoded(part.encoding);
    const encoding = isFalselyEncoded ? "7bit" : parseEncoding(label);
    const { isBinary, hasBareCr, eightBit } = await scanForTransport(this.#content.read(start, end));
    const isText = part.type === "text" && !WIDE_CHARSET.test(parameter(part.parameters, "charset") ?? "");
    const lacksCharset = isText && !isEncoded(encoding) && NO_CHARSET.test(parameter(part.parameters, "charset") ?? "");
    const labelled =
      eightBit && lacksCharset ? withParameter(header, "charset", await this.#charsetOf(part, eightBit)) : header;

    const isMislabelled = isFalselyEncoded || !VALID_ENCODING.test(label);
    // A bare CR becomes a line end on the wire, which is right for text and would damage a file.
    const isDamaged = hasBareCr && !isText && !isEncoded(encoding);
    if (!isBinary && !isMislabelled && !isDamaged && !(eightBit && (sevenBit || encoding !== "8bit"))) return labelled;

    // RFC 2046 §5.2 allows no encoding for such types as message/delivery-status.
    if (part.type === "message" && !isEncoded(encoding)) {
      this.#edits.push({ start, end, apply: withShortLines });
      return withField(header, "Content-Transfer-Encoding", eightBit ? "8bit" : "7bit");
    }
    const isQuoted = isText && (encoding === "quoted-printable" || !isEncoded(encoding));
    const apply = (body: Pieces): Pieces =>
      isQuoted
        ? toQuotedPrintable(decodeTransferStream(encoding, withoutBareCr(body)))
        : toBase64(decodeTransferStream(encoding, body));
    this.#edits.push({ start, end, apply });
    return withField(labelled, "Content-Transfer-Encoding", isQuoted ? "quoted-printable" : "base64");
  }

  /** Detects the charset from an 8-bit sample and from the start of the text, where HTML may declare it. */
  async #charsetOf(part: Part, eightBit: Buffer): Promise<string> {
    const start = await readAll(
      this.#content.read(part.bodyStart, Math.min(part.end, part.bodyStart + EVIDENCE.after)),
    );
    const evidence = isAscii(start) ? Buffer.concat([start, eightBit]) : start;
    return textCharset({ ...part, parameters: [] }, evidence) ?? (isUtf8(eightBit) ? "utf-8" : "windows-1252");
  }
}

/** Relabels a multipart that has no parts as text/plain, since many clients would not show its text. */
function asPlainText(header: Octets): Octets {
  const { parameters } = salvageContentType(headerValues(header, "content-type")[0] ?? "");
  const charset = parameters.filter(([name]) => name === "charset");
  return withField(header, "Content-Type", rewriteParameters("text/plain", charset));
}

/** Sets a parameter of Content-Type. */
function withParameter(header: Octets, name: string, value: string): Octets {
  const { type, subtype, parameters } = salvageContentType(headerValues(header, "content-type")[0] ?? "text/plain");
  const others = parameters.filter(([other]) => !other.startsWith(name));
  return withField(header, "Content-Type", rewriteParameters(`${type}/${subtype}`, [[name, value], ...others]));
}
