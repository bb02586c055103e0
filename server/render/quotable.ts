import { layOut } from "../mime/structure/layout.ts";
import { readableText } from "../mime/text/flowed.ts";
import type { Part } from "../mime/types.ts";
import type { Unwrapped } from "../mime/unwrap/types.ts";
import { asWritten, unwrap } from "../mime/unwrap/unwrap.ts";
import { RenderBudget } from "./budget.ts";
import { EmbeddedImages } from "./embedded-images.ts";
import { listFiles, locationOf, type MailFile, type MessageSource } from "./files.ts";
import { headingOf } from "./heading.ts";
import { sanitizeHtml } from "./html/sanitize.ts";
import { htmlToText } from "./html/to-text.ts";
import { textToHtml } from "./text/html.ts";
import type { Format, Heading } from "./types.ts";

export interface QuotableOptions {
  prefer: Format;
  /** Keeps the URLs of remote images. A caller that displays the HTML must then block them itself. */
  allowRemote: boolean;
  /** The URL template for embedded images, in which `*` stands for the file's path. */
  fileUrl: string;
  /** Lists the files, and quotes nothing. */
  filesOnly?: boolean;
  /** Skips unwrapping, so that a draft opens as its author left it. */
  asWritten?: boolean;
}

/** A message as a reply or a forward needs it. Nothing is folded, and an attached message is a file. */
export interface Quotable<File = MailFile> {
  heading: Heading;
  /** Every piece of the body in order, as a sanitised fragment. Plain text is converted. */
  html: string;
  /** The sanitised style sheets. Their selectors are the sender's, so they belong in a document of their own. */
  styles: string;
  /** The same pieces as text with LF line ends. HTML is converted. */
  text: string;
  /** Whether any piece was written in HTML. */
  hasHtml: boolean;
  /** The pictures that `html` or `styles` name. */
  embedded: File[];
  /** Every other file, inline ones and those inside winmail.dat included. */
  attachments: File[];
  truncated: boolean;
}

interface Piece {
  html: string;
  styles: string;
  text: string;
  truncated: boolean;
}

function textPiece(written: string, part: Part): Piece {
  const text = readableText(part, written).replace(/\r\n?/g, "\n").trimEnd();
  return { html: textToHtml(text), styles: "", text, truncated: false };
}

function htmlPiece(written: string, part: Part, images: EmbeddedImages, allowRemote: boolean): Piece {
  const location = locationOf(part);
  const findPart = images.finder(location);
  const { block, truncated } = sanitizeHtml(written, {
    findPart,
    allowRemote,
    location,
    fold: false,
    keepSpacing: true,
  });
  const html = `<div${block.body.slice("<body".length, -"</body>".length)}</div>`;
  return {
    html,
    styles: block.styles,
    text: htmlToText(html, "skip").replace(/^\n+/, "").trimEnd(),
    truncated,
  };
}

/**
 * Prepares a message's body for a reply or forward. Files are returned as paths, so that a worker can send the result.
 */
export async function quoteBody(source: MessageSource, options: QuotableOptions): Promise<Quotable<string>> {
  const tree = options.asWritten ? asWritten(source) : await unwrap(source);
  const preferred = await quoteVersion(tree, options);
  // As in the reader, fall back to the other alternative if the preferred one is blank.
  if (preferred.text !== "" || preferred.html.includes("<img") || options.asWritten) return preferred;
  const other = await quoteVersion(tree, { ...options, prefer: options.prefer === "html" ? "text" : "html" });
  return other.text === "" ? preferred : other;
}

async function quoteVersion({ message, content }: Unwrapped, options: QuotableOptions): Promise<Quotable<string>> {
  const { root, envelope } = message;
  const budget = new RenderBudget(options.filesOnly);
  const layout = layOut(root, options.prefer);
  const files = listFiles(content, layout, budget);
  const images = new EmbeddedImages(root, files, options.fileUrl);
  const parts = layout.body.map(({ part }) => part);
  const pieces: Piece[] = [];
  for (const part of parts.slice(0, budget.take("blocks", parts.length))) {
    const text = await budget.readText(content, part);
    if (text.trim() === "") continue;
    pieces.push(part.subtype === "html" ? htmlPiece(text, part, images, options.allowRemote) : textPiece(text, part));
  }
  return {
    heading: headingOf(envelope),
    html: pieces.map(({ html }) => html).join(""),
    styles: pieces.map(({ styles }) => styles).join(""),
    text: pieces.flatMap(({ text }) => text || []).join("\n\n"),
    hasHtml: parts.some(({ subtype }) => subtype === "html"),
    embedded: files.filter((file) => images.isReferenced(file)).map(({ path }) => path),
    attachments: files.filter((file) => !images.isShownInHtml(file)).map(({ path }) => path),
    truncated: budget.truncated || pieces.some(({ truncated }) => truncated),
  };
}
