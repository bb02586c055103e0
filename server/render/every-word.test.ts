import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { analyse } from "../mime/analysis/analyse.ts";
import { collect } from "../mime/test-support/mail.ts";
import { fold } from "../mime/text/fold.ts";
import { download, render, shownText } from "./test-support/render.ts";
import {
  attached,
  attachedItem,
  base64,
  cms,
  compressedRtf,
  ofMessage,
  pgpSigned,
  rtfEscaped,
  Tag,
  tnef,
  uuencode,
} from "./test-support/wrappers.ts";

// A test message is generated in three steps: choose a format for the text, put any number of wrappers around it, and
// apply the damage that senders and gateways do. Entities are strings of octets here, with CRLF line ends.

const SCRIPTS = [
  { words: ["Grüße", "café", "Jörg", "déjà"], charsets: ["utf-8", "iso-8859-1", "windows-1252", "utf-16le"] },
  { words: ["счёт", "март", "Привет", "встреча"], charsets: ["utf-8", "koi8-r", "windows-1251"] },
  { words: ["会議", "東京", "請求書", "表示"], charsets: ["utf-8", "shift_jis", "euc-jp"] },
];
/** Words that have a meaning in the wrapper formats, but must stay ordinary words when they occur in text. */
const TRICKY = ["begin", "end", "644", "From", "THANKS", "MIME", "invoice", "Note:", "--", "a=b", "{x}", "QUJD", "1.5"];

const octets = (bytes) => Buffer.from(bytes).toString("latin1");
const bytesOf = (text) => Buffer.from(text, "latin1");
const crlf = (text) => text.replace(/\r?\n/g, "\r\n");
const entity = (type, body, ...fields) => [`Content-Type: ${type}`, ...fields, "", body].join("\r\n");
const inBase64 = (type, bytes) => entity(type, crlf(base64(bytes)), "Content-Transfer-Encoding: base64");
const winmail = (...attributes) => inBase64('application/ms-tnef; name="winmail.dat"', tnef(...attributes));
const asMessage = (inner) => `From: ada@example.org\r\nSubject: Shed\r\n${inner}\r\n`;
const asHtml = (text) => `<html><body><p>${text.replaceAll("\n", "<br>\n")}</p></body></html>`;
const PDF = inBase64('application/pdf; name="a.pdf"', "%PDF-1.4\n");

function multipart(subtype, parts, { preamble = "", closed = true } = {}) {
  const boundary = `=_${parts.join("").length}_=`;
  const body = parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("");
  return entity(`multipart/${subtype}; boundary="${boundary}"`, `${preamble}${body}${closed ? `--${boundary}--` : ""}`);
}

const quotedPrintable = (bytes) =>
  octets(bytes).replace(
    /[^!-<>-~]/g,
    (one) => `=${one.charCodeAt(0).toString(16).padStart(2, "0").toUpperCase()}=\r\n`,
  );

const ENCODINGS = {
  "8bit": octets,
  base64: (bytes) => crlf(base64(bytes)),
  "quoted-printable": quotedPrintable,
  "x-uuencode": (bytes) => crlf(uuencode("body", bytes)),
};

/**
 * The formats for a text. Each takes the text and `write`, which builds a part in the randomly chosen charset and
 * encoding.
 */
const BODIES = {
  plain: (text, write) => write("text/plain", text),
  html: (text, write) => write("text/html", asHtml(text)),
  besideBlankHtml: (text, write) =>
    multipart("alternative", [write("text/plain", text), write("text/html", asHtml(""))]),
  besideBlankText: (text, write) =>
    multipart("alternative", [write("text/plain", "\n"), write("text/html", asHtml(text))]),
  enriched: (text, write) => write("text/enriched", `<bold>${text}</bold>`),
  unknownText: (text, write) => write("text/x-note", text),
  pgpSigned: (text, write) => write("text/plain", pgpSigned(text)),
  aroundUuencode: (text, write) => write("text/plain", `${text}\n${uuencode("a.bin", "\x01\x02")}\n${text}`),
  inUuencode: (text) => entity("text/plain", crlf(uuencode("note.txt", text))),
  octetStream: (text) => inBase64("application/octet-stream", text),
  noType: (text) => `X-Mailer: script\r\n\r\n${octets(crlf(text))}`,
  noBlankLine: (text) => `Content-Type: text/plain; charset=utf-8\r\n${octets(crlf(text))}`,
  falseBase64: (text) => entity("text/plain", octets(crlf(text)), "Content-Transfer-Encoding: base64"),
  noDelimiters: (text) => entity('multipart/mixed; boundary="none"', octets(crlf(text))),
  signedText: (text) => inBase64("application/pkcs7-mime", cms(crlf(text))),
  rtf: (text) => entity("text/rtf", `{\\rtf1 ${rtfEscaped(text)}}`),
  tnefText: (text) => winmail(ofMessage({ [Tag.body]: text })),
  tnefHtml: (text) => winmail(ofMessage({ [Tag.html]: Buffer.from(asHtml(text)), [Tag.htmlCodePage]: 65001 })),
  tnefRtf: (text) => winmail(ofMessage({ [Tag.rtf]: compressedRtf(`{\\rtf1 ${rtfEscaped(text)}}`) })),
  tnefItem: (text) => winmail(attachedItem(tnef(ofMessage({ [Tag.body]: text })))),
  inPreamble: (text) => asAttached(multipart("mixed", [PDF], { preamble: `${octets(crlf(text))}\r\n` })),
};

function asAttached(inner) {
  return entity("message/rfc822", asMessage(inner));
}

const WRAPPERS = {
  withFile: (inner) => multipart("mixed", [inner, PDF]),
  withFooter: (inner) => multipart("mixed", [inner, entity("text/plain", "Sent by the list")]),
  unclosed: (inner) => multipart("mixed", [inner], { closed: false }),
  related: (inner) => multipart("related", [inner]),
  wrongBoundary: (inner) => multipart("mixed", [inner, PDF]).replace('boundary="', 'boundary="x'),
  clearSigned: (inner) => multipart("signed", [inner, inBase64("application/pgp-signature", "signature")]),
  signed: (inner) => inBase64("application/x-pkcs7-mime", cms(bytesOf(inner))),
  streamed: (inner) => inBase64("application/octet-stream; name=smime.p7m", cms(bytesOf(inner), { streamed: true })),
  compressed: (inner) => inBase64("application/pkcs7-mime; name=smime.p7z", cms(bytesOf(inner), { compressed: true })),
  attached: asAttached,
  encodedMessage: (inner) => inBase64("message/rfc822", bytesOf(asMessage(inner))),
  inWinmail: (inner) => winmail(attached("old.eml", bytesOf(asMessage(inner)))),
  inUuencode: (inner) => entity("text/plain", crlf(uuencode("old.eml", bytesOf(asMessage(inner))))),
  fragment: (inner) => entity("message/partial; id=a; number=1; total=1", asMessage(inner)),
};

const DAMAGE = {
  none: (raw) => raw,
  bareLineFeeds: (raw) => raw.replaceAll("\r\n", "\n"),
  strippedSpaces: (raw) => raw.replace(/ +\r\n/g, "\r\n"),
  noLastLineEnd: (raw) => raw.slice(0, -2),
  noBlankLineBeforeParts: (raw) => raw.replace(/(boundary="[^"]*"\r\n)\r\n(?=--)/g, "$1"),
};

const oneOf = (table) => fc.constantFrom(...Object.keys(table));
const recipes = fc.constantFrom(...SCRIPTS).chain(({ words, charsets }) =>
  fc.record({
    lines: fc.array(fc.array(fc.constantFrom(...words, ...TRICKY), { minLength: 1, maxLength: 5 }), { maxLength: 5 }),
    charset: fc.constantFrom(...charsets),
    encoding: oneOf(ENCODINGS),
    body: oneOf(BODIES),
    wrappers: fc.array(oneOf(WRAPPERS), { maxLength: 4 }),
    damage: oneOf(DAMAGE),
  }),
);

function build(text, { charset, encoding: drawn, body, wrappers, damage }) {
  const encoding = charset === "utf-16le" ? "base64" : drawn;
  const write = (type, content) =>
    entity(
      `${type}; charset=${charset}`,
      ENCODINGS[encoding](iconv.encode(crlf(content), charset)),
      `Content-Transfer-Encoding: ${encoding}`,
    );
  const wrapped = wrappers.reduce((inner, name) => WRAPPERS[name](inner), BODIES[body](text, write));
  return bytesOf(DAMAGE[damage](asMessage(wrapped)));
}

/** The files that a reader is offered, apart from attached messages that are shown and the raw bytes of a fragment. */
function filesOf({ attachments, blocks }) {
  const own = attachments.filter(({ name }) => !/\.eml$|^part \d/.test(name));
  return [...own, ...blocks.filter(({ kind }) => kind === "message").flatMap(filesOf)];
}

test("every word of a message's text is visible and found by search, or else is in a file", async () => {
  const property = fc.asyncProperty(recipes, async (recipe) => {
    const lines = [["Dear", "Pat,"], ...recipe.lines];
    const text = lines.map((words) => words.join(" ")).join("\n");
    const raw = build(text, recipe);
    const shown = await render(raw, { fold: false });
    const visible = shownText(shown.blocks);
    if (lines.flat().every((word) => visible.includes(word))) {
      const texts = (await collect((await analyse(raw)).texts)).filter(({ kind }) => /plain|visible/.test(kind));
      for (const word of lines.flat()) expect(texts.map((piece) => piece.text).join()).toContain(fold(word));
      return;
    }
    // Only text that was sent as a file may stay one.
    expect(recipe.body).toMatch(/^(inUuencode|octetStream|unknownText|enriched|rtf)$/);
    const files = await Promise.all(filesOf(shown).map(({ path }) => download(raw, path)));
    const readings = files.flatMap((bytes) => [String(bytes), iconv.decode(bytes, recipe.charset)]).join();
    for (const word of lines.flat()) expect(readings).toContain(recipe.body === "rtf" ? rtfEscaped(word) : word);
  });
  await fc.assert(property, { seed: 15, numRuns: 300 });
});

test("no damage to a wrapper makes reading fail, or lists a file that cannot be had", async () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.constantFrom(..."AB/+z0\n =")), { maxLength: 6 });
  const property = fc.asyncProperty(recipes, changes, async (recipe, edits) => {
    const raw = build("Dear Pat,\nthe key is here.", recipe);
    for (const [at, character] of edits) raw.write(character, at % raw.length);
    await collect((await analyse(raw)).texts);
    for (const { path } of filesOf(await render(raw))) expect(await download(raw, path)).not.toBeNull();
  });
  await fc.assert(property, { seed: 15, numRuns: 120 });
});
