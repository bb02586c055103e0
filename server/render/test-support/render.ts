import { buffer } from "node:stream/consumers";
import { bufferContent } from "../../mime/content.ts";
import { visibleText } from "../../mime/html/visible-text.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import { findFile } from "../files.ts";
import { sanitizeHtml } from "../html/sanitize.ts";
import { renderMessage } from "../render.ts";
import { onTheWire } from "./mail.ts";

export const OPTIONS = { prefer: "html", allowRemote: false, fold: true, fileUrl: "/files/*" };

export function sourceOf(raw) {
  const bytes = typeof raw === "string" ? onTheWire(raw) : raw;
  return { message: parseMessage(bytes), content: bufferContent(bytes) };
}

export const render = (raw, options) => renderMessage(sourceOf(raw), { ...OPTIONS, ...options });

export const sanitize = (markup, options) =>
  sanitizeHtml(markup, { findPart: () => null, allowRemote: false, fold: false, ...options });

export async function download(raw, path) {
  const file = await findFile(sourceOf(raw), path);
  return file && buffer(file.read());
}

/** The text that shows before anything is unfolded. */
export function shownText(pieces) {
  return pieces
    .map((piece) => {
      if (piece.kind === "html") return visibleText(piece.body.replace(/<details data-fold.*?<\/details>/gs, ""));
      if (piece.kind === "lines") return piece.spans.map((span) => span.text).join("");
      if (piece.kind === "fold") return `[${piece.holds}]`;
      return shownText(piece.sections ?? piece.blocks ?? []);
    })
    .join("\n");
}

export const names = (files) => files.map((file) => file.name);
