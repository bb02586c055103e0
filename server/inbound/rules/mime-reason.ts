import type MimeNode from "nodemailer/lib/mime-node";
import { decodeOctets } from "../../mime/encoding/charset.ts";
import { decodeTransfer, isEncoded } from "../../mime/encoding/transfer-encoding.ts";
import { Header } from "../../mime/header/message-header.ts";
import { textOfBrokenMultipart } from "../../mime/structure/layout.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import type { Part } from "../../mime/types.ts";

/** Tests whether a reason starts with a MIME header. Some are plain text despite `:mime`, such as "Note: I am away". */
const HAS_HEADER = /^(?:content-[\w-]+|mime-version):|^\r\n|^[!-9;-~]+:.*\r\n(?:.+\r\n)*?content-type:/i;
/** The fields that are copied from a reason. Any others could add a recipient or forge a sender. */
const CONTENT_FIELD = /^content-(?!type$|transfer-encoding$|length$)[a-z-]+$/;

/**
 * Makes `answer` the MIME entity that a `vacation :mime` reason spells out (RFC 5230 §4.4). People write such entities
 * with raw UTF-8 and long lines, so each part is encoded afresh, in a form that any server can carry.
 */
export function setMimeReason(answer: MimeNode, reason: string): void {
  const entity = Buffer.from(HAS_HEADER.test(reason) ? reason : `\r\n${reason}`);

  function fill(node: MimeNode, whole: Part): void {
    const part = textOfBrokenMultipart(whole) ?? whole;
    const header = new Header(entity.toString("latin1", part.start, part.bodyStart), true);
    for (const { name } of header.fields.filter((field) => CONTENT_FIELD.test(field.name))) {
      node.setHeader(name, decodeOctets(header.values(name)[0] ?? ""));
    }
    const body = entity.subarray(part.bodyStart, part.end);
    // Text that is not encoded is in the script's own charset, whatever its label says.
    const isRawText = part.type === "text" && !isEncoded(part.encoding);
    const parameters = part.parameters
      .filter(([name]) => name !== "boundary" && !(isRawText && name === "charset"))
      .map(([name, value]) => `; ${name}=${JSON.stringify(decodeOctets(value))}`);
    if (isRawText) parameters.push("; charset=utf-8");
    node.setHeader("Content-Type", `${part.type}/${part.subtype}${parameters.join("")}`);
    if (part.children) for (const child of part.children) fill(node.createChild("text/plain"), child);
    else node.setContent(isRawText ? body.toString() : decodeTransfer(part.encoding, body));
  }
  fill(answer, parseMessage(entity).root);
}
