import { fold } from "./fold.ts";
import { headerText, headerTextPieces } from "./header-text.ts";
import { textOfBrokenMultipart } from "./layout.ts";
import { PIECE_LENGTH } from "./limits.ts";
import { decodeTextStream } from "./text.ts";
import { isEncoded } from "./transfer-encoding.ts";
import { type Content, MAX_SEARCH_LENGTH, type Part, type SearchText } from "./types.ts";
import { characterStart } from "./unicode.ts";
import { VisibleText, visibleText } from "./visible-text.ts";

/** The parts below a root whose headers are searched, and the parts whose bodies are. */
interface Searchable {
  headers: Part[];
  bodies: Part[];
}

/** The search text of a message that is in memory. Texts of one kind are joined, so that most mail has few. */
export function searchTexts(root: Part, bytes: Buffer, textOf: (part: Part) => string): SearchText[] {
  const { headers, bodies } = searchable(root);
  const headerOf = (part: Part): string => headerText(bytes.toString("latin1", part.start, part.bodyStart));
  const pieces = new Pieces();
  pieces.addFields("header", headerOf(root));
  pieces.finish("header");
  for (const part of headers) pieces.addFields("part-header", headerOf(part));
  for (const part of bodies) {
    const text = textOf(part);
    pieces.add(isHtml(part) ? "html" : "plain", fold(text));
    if (isHtml(part)) pieces.add("visible", fold(visibleText(text)));
    pieces.endPart();
  }
  return pieces.takeAll();
}

/** The same for content of any size. */
export async function* streamSearchTexts(root: Part, content: Content): AsyncGenerator<SearchText> {
  const { headers, bodies } = searchable(root);
  const pieces = new Pieces();
  for (const part of [root, ...headers]) {
    for await (const fields of headerTextPieces(content.read(part.start, part.bodyStart))) {
      pieces.addFields(part === root ? "header" : "part-header", fields);
      yield* pieces.take();
    }
    pieces.finish("header");
  }
  for (const part of bodies) {
    const reader = isHtml(part) ? new VisibleText() : null;
    for await (const text of decodeTextStream(part, content.read(part.bodyStart, part.end))) {
      pieces.add(reader ? "html" : "plain", fold(text));
      if (reader) pieces.add("visible", fold(reader.write(text)));
      yield* pieces.take();
    }
    if (reader) pieces.add("visible", fold(reader.end().trimEnd()));
    pieces.endPart();
  }
  yield* pieces.takeAll();
}

function isHtml(part: Part): boolean {
  return part.type === "text" && part.subtype === "html";
}

function searchable(root: Part): Searchable {
  const found: Searchable = { headers: [], bodies: [] };
  const visit = (part: Part): void => {
    if (part !== root) found.headers.push(part);
    const brokenMultipart = textOfBrokenMultipart(part);
    if (brokenMultipart) found.bodies.push(brokenMultipart);
    else if (part.children) part.children.forEach(visit);
    // The tree of a transfer-encoded message was parsed from the encoded bytes, and means nothing.
    else if (part.message && !isEncoded(part.encoding)) visit(part.message.root);
    else if (part.type === "text" || part.type === "message") found.bodies.push(part);
  };
  visit(root);
  return found;
}

/** Gathers text by kind, and cuts it into the pieces that `Analysis.texts` describes. */
class Pieces {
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
