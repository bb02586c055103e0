/** Gives a part the type that its name or its first bytes show, where its Content-Type is missing, malformed or wrong. */
import { detectMimeType } from "nodemailer/lib/mime-funcs";
import { decodeTransfer } from "../encoding/transfer-encoding.ts";
import { fileName } from "../header/parameters.ts";
import type { Octets, Part } from "../types.ts";
import { typeBySignature, UNKNOWN_BINARY } from "../unwrap/sniff.ts";

/** Matches a line of words or HTML, to recognise a part that is labelled base64 but is not encoded. */
const PLAIN_TEXT =
  /^\s*<(?:!doctype|html|body|div|p)\b|^[A-Z]?[a-z]+,? [A-Za-z][a-z]*[,.!:]\s*$|(?:^| )[a-z]{2,3} [a-z]{2,}[ ,.]/;

/**
 * Sets the type of a part without a usable Content-Type: text/plain (RFC 2045 §5.2), unless its name or label suggests
 * a file.
 */
export function inferType(part: Part): void {
  const name = fileName(part);
  // For a malformed Content-Type, `subtype` holds what was written, such as "pdf" or "application\pdf".
  const written = part.type === "" ? /[a-z0-9]+$/.exec(part.subtype)?.[0] : undefined;
  const type = [name, written].map(typeOfName).find((each) => each !== UNKNOWN_BINARY);
  const isFile = part.type === "" && (name !== undefined || /^(?:application|image|audio|video)/.test(part.subtype));
  setType(part, type ?? (isFile ? UNKNOWN_BINARY : "text/plain"));
}

/**
 * Corrects the type or the encoding of a part labelled as text, if the first line of its body contradicts the label.
 */
export function correctByContent(part: Part, firstLine: Octets): void {
  if (part.encoding === "base64" && PLAIN_TEXT.test(firstLine)) {
    // A gateway decoded the text and left the label.
    part.encoding = "8bit";
    return;
  }
  const written = Buffer.from(firstLine.slice(0, 32), "latin1");
  const type = typeBySignature(decodeTransfer(part.encoding, written));
  if (type === undefined) return;
  // The name tells a Word file from any other zip file.
  const byName = type === UNKNOWN_BINARY || type === "application/zip" ? typeOfName(fileName(part)) : UNKNOWN_BINARY;
  setType(part, byName === UNKNOWN_BINARY || byName.startsWith("text/") ? type : byName);
}

/** Guesses a type from a file name. It never returns a multipart or message type, which only a header can declare. */
function typeOfName(name: string | undefined): string {
  const type = name === undefined ? UNKNOWN_BINARY : detectMimeType(name).toLowerCase();
  return /^(?:multipart|message)\//.test(type) ? UNKNOWN_BINARY : type;
}

function setType(part: Part, mediaType: string): void {
  [part.type = "", part.subtype = ""] = mediaType.split("/");
}
