import { withYields } from "../content.ts";
import { isEncoded } from "../encoding/transfer-encoding.ts";
import { decodeHeader } from "../header/fields.ts";
import { headerText, headerTextPieces } from "../header/search-text.ts";
import { VisibleText, visibleText } from "../html/visible-text.ts";
import { PIECE_LENGTH } from "../limits.ts";
import { textOfBrokenMultipart } from "../structure/layout.ts";
import { decodeText, decodeTextStream } from "../text/decode.ts";
import { fold } from "../text/fold.ts";
import { characterStart } from "../text/unicode.ts";
import { type Content, MAX_SEARCH_LENGTH, type Octets, type Part, type SearchText } from "../types.ts";
import { MAX_SEARCHED_BYTES } from "../unwrap/limits.ts";
import type { Unwrapped } from "../unwrap/types.ts";
import type { ShownText } from "./preview.ts";

/** What is searched below a root part: the parts whose headers count, and the parts whose bodies count. */
interface Searchable {
  headers: Part[];
  bodies: Part[];
  /** The subjects of attached messages. */
  subjects: Octets[];
}

/** Returns the search text of a message in memory. Texts of one kind are joined, so most mail has only a few. */
export function searchTexts(root: Part, bytes: Buffer, shown: ShownText[]): SearchText[] {
  const { headers, bodies } = searchable(root);
  const decoded = new Map(shown.map(({ part, text }) => [keyOf(part), text]));
  const pieces = new PieceCollector();
  pieces.addFields("header", headerOf(root, bytes));
  pieces.finish("header");
  for (const part of headers) pieces.addFields("part-header", headerOf(part, bytes));
  for (const part of bodies) {
    const text = decoded.get(keyOf(part)) ?? decodeText(part, bytes.subarray(part.bodyStart, part.end));
    pieces.add(isHtml(part) ? "html" : "plain", fold(text));
    if (isHtml(part)) pieces.add("visible", fold(visibleText(text)));
    pieces.endPart();
  }
  return pieces.takeAll();
}

/** Like `searchTexts`, but streams content of any size. */
export async function* streamSearchTexts(root: Part, content: Content): AsyncGenerator<SearchText> {
  const { headers, bodies } = searchable(root);
  const pieces = new PieceCollector();
  for (const part of [root, ...headers]) {
    for await (const fields of headerTextPieces(content.read(part.start, part.bodyStart), part.headerCharset)) {
      pieces.addFields(part === root ? "header" : "part-header", fields);
      yield* pieces.take();
    }
    pieces.finish("header");
  }
  for (const part of bodies) yield* streamBody(part, content, pieces);
  yield* pieces.takeAll();
}

/** Returns the search text found inside wrappers. Text that the parsed tree, `stored`, already has is left out. */
export async function unwrappedSearchTexts(stored: Part, { message, content }: Unwrapped): Promise<SearchText[]> {
  const known = new Set(searchable(stored).bodies.map(keyOf));
  const pieces = new PieceCollector();
  const texts: SearchText[] = [];
  let remaining = MAX_SEARCHED_BYTES;
  const { bodies, subjects } = searchable(message.root);
  for (const part of bodies) {
    const length = Math.min(part.end - part.bodyStart, remaining);
    if (length === 0 || known.has(keyOf(part))) continue;
    known.add(keyOf(part));
    remaining -= length;
    for await (const text of streamBody({ ...part, end: part.bodyStart + length }, withYields(content), pieces))
      texts.push(text);
  }
  // The webmail shows the subject of an attached message, so its search must find it.
  for (const subject of subjects) {
    pieces.add("visible", fold(decodeHeader(subject)));
    pieces.endPart();
  }
  return [...texts, ...pieces.takeAll()];
}

async function* streamBody(part: Part, content: Content, pieces: PieceCollector): AsyncGenerator<SearchText> {
  const visible = isHtml(part) ? new VisibleText() : null;
  for await (const text of decodeTextStream(part, content.read(part.bodyStart, part.end))) {
    pieces.add(visible ? "html" : "plain", fold(text));
    if (visible) pieces.add("visible", fold(visible.write(text)));
    yield* pieces.take();
  }
  if (visible) pieces.add("visible", fold(visible.end().trimEnd()));
  pieces.endPart();
}

/** Identifies the text of a part, so that the same part is recognised in the parsed and in the unwrapped tree. */
function keyOf(part: Part): string {
  return `${part.bodyStart} ${part.end} ${part.encoding} ${isHtml(part)}`;
}

function isHtml(part: Part): boolean {
  return part.type === "text" && part.subtype === "html";
}

function headerOf(part: Part, bytes: Buffer): string {
  return headerText(bytes.toString("latin1", part.start, part.bodyStart), part.headerCharset);
}

function searchable(part: Part, found: Searchable = { headers: [], bodies: [], subjects: [] }): Searchable {
  const brokenMultipart = textOfBrokenMultipart(part);
  // An attached message with a transfer encoding was parsed from its encoded bytes, so its tree is meaningless until it
  // has been unwrapped. Unwrapped parts are those with a `path`.
  const message = !isEncoded(part.encoding) || "path" in part ? part.message : undefined;
  const inner = message ? [message.root] : part.children;
  if (message?.envelope.subject) found.subjects.push(message.envelope.subject);
  if (brokenMultipart) {
    found.bodies.push(brokenMultipart);
  } else if (inner) {
    for (const child of inner) {
      found.headers.push(child);
      searchable(child, found);
    }
  } else if (part.type === "text" || part.type === "message") {
    found.bodies.push(part);
  }
  return found;
}

/** Gathers text by kind, and cuts it into the pieces that `Analysis.texts` describes. */
class PieceCollector {
  private readonly open = new Map<SearchText["kind"], string>();
  private readonly inPart = new Set<SearchText["kind"]>();
  private ready: SearchText[] = [];

  /** Adds whole fields, which are never cut. */
  addFields(kind: SearchText["kind"], fields: string): void {
    if ((this.open.get(kind)?.length ?? 0) + fields.length > PIECE_LENGTH) this.finish(kind);
    this.open.set(kind, (this.open.get(kind) ?? "") + fields);
  }

  /** Adds to the text of the current part. */
  add(kind: SearchText["kind"], more: string): void {
    if (more === "") return;
    let text = this.open.get(kind) ?? "";
    // A line end keeps a search string from matching across two parts.
    text += text !== "" && !this.inPart.has(kind) ? `\n${more}` : more;
    this.inPart.add(kind);
    while (text.length > PIECE_LENGTH) {
      const cut = characterStart(text, PIECE_LENGTH);
      this.ready.push({ kind, text: text.slice(0, cut) });
      text = text.slice(characterStart(text, cut - MAX_SEARCH_LENGTH));
    }
    this.open.set(kind, text);
  }

  endPart(): void {
    this.inPart.clear();
  }

  finish(kind: SearchText["kind"]): void {
    const text = this.open.get(kind);
    if (text) this.ready.push({ kind, text });
    this.open.delete(kind);
  }

  take(): SearchText[] {
    const { ready } = this;
    this.ready = [];
    return ready;
  }

  takeAll(): SearchText[] {
    for (const kind of this.open.keys()) this.finish(kind);
    return this.take();
  }
}
