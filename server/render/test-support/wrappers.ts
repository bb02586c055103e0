import { deflateSync } from "node:zlib";
import { file, multipart, onTheWire, part } from "./mail.ts";

// Builds wrappers for tests: S/MIME, PGP, uuencode, TNEF and message/partial. Each function returns bytes, or a MIME
// entity as text like those in `mail.ts`.

export const base64 = (bytes) => Buffer.from(bytes).toString("base64").replace(/.{76}/g, "$&\n");
export const encoded = (type, bytes) => part(type, base64(bytes), "Content-Transfer-Encoding: base64");

const uint32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const hex = (digits) => Buffer.from(digits, "hex");

function definite(tag, ...values) {
  const value = Buffer.concat(values);
  const length = value.length < 128 ? [value.length] : [0x84, ...uint32(value.length).reverse()];
  return Buffer.concat([Buffer.of(tag, ...length), value]);
}

const indefinite = (tag, ...values) => Buffer.concat([Buffer.of(tag, 0x80), ...values, Buffer.alloc(2)]);

/** CMS SignedData or CompressedData, with no signer. `streamed` writes indefinite-length BER in pieces. */
export function cms(content, { streamed = false, compressed = false } = {}) {
  const wrap = streamed ? indefinite : definite;
  const bytes = compressed ? deflateSync(content) : Buffer.from(content);
  const pieces = Array.from({ length: Math.ceil(bytes.length / 1000) }, (_, n) =>
    bytes.subarray(n * 1000, n * 1000 + 1000),
  );
  const octets = streamed ? indefinite(0x24, ...pieces.map((piece) => definite(4, piece))) : definite(4, bytes);
  const inner = wrap(0x30, hex("06092a864886f70d010701"), wrap(0xa0, octets));
  const type = hex(compressed ? "060b2a864886f70d0109100109" : "06092a864886f70d010702");
  return wrap(0x30, type, wrap(0xa0, wrap(0x30, hex("020101"), wrap(0x31, hex("3000")), inner, hex("3100"))));
}

export const opaqueSigned = (entity, options, type = "application/pkcs7-mime") =>
  file(type, "smime.p7m", cms(onTheWire(entity), options));

export const clearSigned = (entity) =>
  multipart("signed", entity, file("application/pkcs7-signature", "smime.p7s", "signature"));

export const armour = (kind) => `-----BEGIN PGP ${kind}-----\nVersion: 2\n\nAAECAwQF\n=abcd\n-----END PGP ${kind}-----`;

export const pgpSigned = (text) =>
  `-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n${text.replace(/^-/gm, "- -")}\n${armour("SIGNATURE")}`;

/** With spaces for zeros, as old encoders write them. */
export function uuencode(name, content) {
  const bytes = Buffer.from(content);
  const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const lines = [`begin 644 ${name}`];
  for (let at = 0; at < bytes.length; at += 45) {
    const piece = bytes.subarray(at, at + 45);
    const digits = [...piece.toString("base64")].map((digit) => Math.max(alphabet.indexOf(digit), 0));
    lines.push(String.fromCharCode(...[piece.length, ...digits].map((digit) => digit + 32)));
  }
  return [...lines, " ", "end"].join("\n");
}

export const attribute = (id, value) => Buffer.concat([Buffer.of(2), uint32(id, value.length), value, Buffer.alloc(2)]);
export const tnef = (...attributes) => Buffer.concat([uint32(0x223e9f78), Buffer.alloc(2), ...attributes]);
export const codePage = (number) => attribute(0x69007, uint32(number, 0));

/** MAPI properties by their tags. A number is an integer, and a string is Unicode. */
export function properties(id, values) {
  const written = Object.entries(values).map(([tag, value]) => {
    if (typeof value === "number") return uint32(Number(tag), value);
    const bytes = typeof value === "string" ? Buffer.from(`${value}\0`, "utf16le") : value;
    return Buffer.concat([uint32(Number(tag), 1, bytes.length), bytes, Buffer.alloc(-bytes.length & 3)]);
  });
  return attribute(id, Buffer.concat([uint32(written.length), ...written]));
}

export const Tag = {
  messageClass: 0x001a001f,
  subject: 0x0037001f,
  senderName: 0x0c1a001f,
  body: 0x1000001f,
  rtf: 0x10090102,
  html: 0x10130102,
  object: 0x3701000d,
  longName: 0x3707001f,
  mediaType: 0x370e001f,
  contentId: 0x3712001f,
  htmlCodePage: 0x3fde0003,
};

export const ofMessage = (values) => properties(0x69003, values);
export const ofFile = (values) => properties(0x69005, values);

export function attached(name, data) {
  const fields = [Buffer.alloc(14), Buffer.from(`${name}\0`, "latin1"), Buffer.from(data)];
  return Buffer.concat([0x69002, 0x18010, 0x6800f].map((id, index) => attribute(id, fields[index])));
}

export const attachedItem = (stream) =>
  Buffer.concat([attached("", ""), ofFile({ [Tag.object]: Buffer.concat([Buffer.alloc(16), stream]) })]);

/** LZFu with literals only, or MELA. */
export function compressedRtf(rtf, method = "LZFu") {
  const data = Buffer.from(method === "LZFu" ? rtf.replace(/.{1,8}/gs, "\0$&") : rtf, "latin1");
  return Buffer.concat([uint32(data.length + 12, rtf.length), Buffer.from(method), uint32(0), data]);
}

export const rtfEscaped = (text) =>
  text.replace(/[^ -~]|[\\{}]/g, (character) => (character === "\n" ? "\\par " : `\\u${character.charCodeAt(0)}?`));

export const winmail = (...attributes) => file("application/ms-tnef", "winmail.dat", tnef(...attributes));

/** A message cut into fragments after so many lines each. Only the last one states the total. */
export function fragments(whole, linesEach, id = "scan@example.org") {
  const pieces = whole.match(new RegExp(`(.*\n){1,${linesEach}}`, "g"));
  return pieces.map((piece, index) => {
    const total = index === pieces.length - 1 ? `; total=${pieces.length}` : "";
    return part(`message/partial; id="${id}"; number=${index + 1}${total}`, piece.slice(0, -1));
  });
}
