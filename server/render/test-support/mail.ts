/** A MIME entity as text, with LF line ends. */
export function part(type, body, ...headers) {
  return [`Content-Type: ${type}`, ...headers, "", body].join("\n");
}

export const plain = (text) => part("text/plain; charset=utf-8", text);
export const html = (markup) => part("text/html; charset=utf-8", markup);

export function file(type, name, bytes, ...headers) {
  const encoded = Buffer.from(bytes).toString("base64").replace(/.{76}/g, "$&\n");
  return part(`${type}; name="${name}"`, encoded, "Content-Transfer-Encoding: base64", ...headers);
}

export function multipart(subtype, ...parts) {
  // The boundary contains the length of the parts, so it differs from every boundary nested in them.
  const boundary = `=${parts.join("").length}=`;
  const body = `${parts.map((inner) => `--${boundary}\n${inner}\n`).join("")}--${boundary}--`;
  return part(`multipart/${subtype}; boundary="${boundary}"`, body);
}

export function message(entity, { from = "Ada Lind <ada@example.com>", subject = "Shed key" } = {}) {
  return `From: ${from}\nTo: pat@example.org\nSubject: ${subject}\nDate: Tue, 04 Mar 2025 09:15:00 +0000\n${entity}\n`;
}

export const onTheWire = (text) => Buffer.from(text.replace(/\r?\n/g, "\r\n"));

/** One red pixel. */
export const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP4z8DwHwAFAAH/VscvDQAAAABJRU5ErkJggg==",
  "base64",
);
