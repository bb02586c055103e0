import type { Random } from "../../test-support/random.ts";

/** A MIME entity: its Content- fields, a blank line, and its body. */
export type Part = string;

export function wrap(paragraph: string): string {
  return paragraph.replace(/(.{1,72})(?: |$)/g, "$1\r\n");
}

export function plainPart(text: string): Part {
  return `Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: 8bit\r\n\r\n${text}`;
}

/** Builds a quoted-printable HTML part. `source` must be ASCII, with no line that ends in a space. */
export function htmlPart(source: string): Part {
  const encoded = source.replaceAll("=", "=3D").replace(/([^\r\n]{70}(?:3D|D)?)(?=[^\r\n])/g, "$1=\r\n");
  return `Content-Type: text/html; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n${encoded}`;
}

export function htmlOf(paragraphs: readonly string[], link: string): string {
  const rows = paragraphs.map((text) => `<tr><td style="padding:8px 24px;color:#333333">${text}</td></tr>\r\n`);
  const footer = `<tr><td align="center"><a href="${link}" style="color:#1155cc">${link}</a></td></tr>`;
  return `<html><body style="font:15px Arial"><table width="600">\r\n${rows.join("")}${footer}</table></body></html>\r\n`;
}

export function filePart(random: Random, size: number): Part {
  const [type, ending] = random.pick([
    ["application/pdf", "pdf"],
    ["application/zip", "zip"],
  ] as const);
  return [
    `Content-Type: ${type}`,
    `Content-Disposition: attachment; filename="${random.below(10_000)}.${ending}"`,
    "Content-Transfer-Encoding: base64",
    "",
    random
      .bytes(size)
      .toString("base64")
      .replace(/.{1,76}/g, "$&\r\n"),
  ].join("\r\n");
}

export function multipart(random: Random, subtype: string, parts: readonly Part[]): Part {
  const boundary = `=_${random.bytes(8).toString("hex")}`;
  const body = parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("");
  return `Content-Type: multipart/${subtype}; boundary="${boundary}"\r\n\r\n${body}--${boundary}--\r\n`;
}
