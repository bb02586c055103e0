import { isAscii } from "node:buffer";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { readAll } from "../../mime/content.ts";
import { decodeTransfer } from "../../mime/encoding/transfer-encoding.ts";
import { decodeHeader, headerValues } from "../../mime/header/fields.ts";
import { fileName, parameter } from "../../mime/header/parameters.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import type { Content, Part } from "../../mime/types.ts";
import { OutgoingMessage } from "../message.ts";
import { mendDate } from "./date.ts";

const LONG = "<p>word here</p>".repeat(300);
const utf8 = (text: string) => Buffer.from(text).toString("latin1");
const legacy = (text: string, charset: string) => iconv.encode(text, charset).toString("latin1");

/** The message and the result are latin1 strings, with one character per octet. */
async function mended(message: string, { pieceSize = 1 << 16, ...options } = {}) {
  const bytes = Buffer.from(message, "latin1");
  const content: Content = {
    size: bytes.length,
    async *read(start = 0, end = bytes.length) {
      for (let at = start; at < end; at += pieceSize) yield bytes.subarray(at, Math.min(at + pieceSize, end));
    },
  };
  const wire = await (await OutgoingMessage.read(content)).mended({ domain: "example.org", ...options });
  return Buffer.concat([wire.publicHeader, await readAll(wire.wireBody())]).toString("latin1");
}

function expectSevenBit(message: string) {
  expect(isAscii(Buffer.from(message, "latin1"))).toBe(true);
  expect(message).not.toMatch(/\0|\r(?!\n)|(?<!\r)\n/);
  expect(Math.max(...message.split("\r\n").map(({ length }) => length))).toBeLessThanOrEqual(998);
}

function leavesOf(message: string) {
  const bytes = Buffer.from(message, "latin1");
  const leaves = (part: Part): Part[] =>
    part.children?.flatMap(leaves) ?? (part.message ? leaves(part.message.root) : [part]);
  return leaves(parseMessage(bytes).root).map((part) => ({
    part,
    body: decodeTransfer(part.encoding, bytes.subarray(part.bodyStart, part.end)).toString("latin1"),
  }));
}

const multipart = (subtype: string, boundary: string, ...parts: string[]) =>
  `Content-Type: multipart/${subtype}; boundary="${boundary}"\r\n\r\n${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("")}--${boundary}--\r\n`;

async function fieldAfter(field: string, rest = "\r\nHello.\r\n") {
  const result = await mended(`${field}\r\n${rest}`);
  expectSevenBit(result);
  for (const [word] of result.matchAll(/=\?\S+\?=/g)) expect(word.length).toBeLessThanOrEqual(75);
  return headerValues(result, field.slice(0, field.indexOf(":")).trim()).join(" | ");
}

test.each([
  "Subject: Plain\r\n\r\nHello.  \r\n",
  `Subject: ${"a".repeat(989)}\r\n\r\n${"x".repeat(998)}\r\n`,
  'To: "Vale, Pat" <pat@example.org> (home),\r\n\tkim@[192.0.2.1], Team: a@b.example, <c@d.example>;, none:;\r\n\r\n',
  "subject:=?ISO-8859-1?Q?Gr=FC=DFe?=\r\n =?utf-8?B?w7w=?= x\r\nCc: =?utf-8?Q?J=C3=B6rg?= <j@example.org>\r\n\r\n",
  utf8(
    "MIME-Version: 1.0 (Mac)\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: 8bit\r\n\r\nü\r\n",
  ),
  `MIME-Version: 1.0\r\n${multipart("mixed", "a b", "\r\nNo header", "Content-Type: text/html", "", 'Content-Type: a/b; name="=?utf-8?Q?a?="\r\n\r\nx')}`,
  `MIME-Version: 1.0\r\n${multipart("mixed", "b", "Content-Type: message/rfc822\r\n\r\nFrom: root\r\nSubject: a\r\nSubject: b\r\nText")}`,
  `MIME-Version: 1.0\r\n${multipart("signed", "b", utf8(`Content-Type: text/html; name=ü\r\n\r\nü${LONG}`), "\r\nSignature")}`,
])("valid or signed mail stays byte for byte: %#", async (message) => {
  expect(await mended(message)).toBe(message);
  expect(await mended(message, { pieceSize: 1 })).toBe(message);
});

describe("a body", () => {
  test.each([
    ["a long line", "Content-Type: text/html", `${LONG}\r\n`, "quoted-printable"],
    ["a line of 999 octets", "Subject: x", `${"x".repeat(999)}\r\n`, "quoted-printable"],
    ["a NUL", "Subject: x", "a\0b \r\n", "quoted-printable"],
    ["8 bits called 7bit", "Content-Transfer-Encoding: 7bit", utf8("Grüße\r\n"), "quoted-printable"],
    ["an unknown encoding", "Content-Transfer-Encoding: 8bits", "Hello.\r\n", "quoted-printable"],
    [
      "a false label",
      "Content-Transfer-Encoding: base64",
      utf8("This is not in base64, Jörg.\r\n"),
      "quoted-printable",
    ],
    ["a raw file", "Content-Type: application/pdf\r\nContent-Transfer-Encoding: binary", "%PDF\r\xff\0", "base64"],
    ["UTF-16", "Content-Type: text/plain; charset=utf-16le", "a\0\r\0", "base64"],
  ])("with %s is encoded", async (_name, header, body, encoding) => {
    const result = await mended(`${header}\r\n\r\n${body}`);
    expectSevenBit(result);
    expect(leavesOf(result)).toMatchObject([{ body, part: { encoding } }]);
    expect(headerValues(result, "mime-version")).toEqual(["1.0"]);
  });

  test.each([
    ["base64", btoa(LONG)],
    ["quoted-printable", `${LONG.replace("<", "=3C")}=`],
  ])("in %s without line breaks is not encoded twice", async (encoding, body) => {
    const result = await mended(multipart("mixed", "b", `Content-Transfer-Encoding: ${encoding}\r\n\r\n${body}`));
    expectSevenBit(result);
    expect(leavesOf(result)).toMatchObject([{ body: LONG, part: { encoding } }]);
  });

  test.each([
    ["Subject: x", utf8("Grüße"), "utf-8"],
    ["Content-Type: text/plain; charset=US-ASCII; format=flowed", "Gr\xfc\xdfe aus M\xfcnchen", "windows-1252"],
    ["Content-Type: text/plain\r\nContent-Transfer-Encoding: 8bit", utf8("Grüße"), "utf-8"],
    ["Subject: x", legacy("Резервное копирование завершено с ошибками", "windows-1251"), "windows-1251"],
    ["Content-Type: text/html", `<meta charset="iso-8859-2">${legacy("Łódź", "iso-8859-2")}`, "iso-8859-2"],
    ["Content-Type: text/plain; charset=koi8-r", legacy("Счёт", "koi8-r"), "koi8-r"],
  ])("under %j gets its charset", async (header, text, charset) => {
    const [{ part, body }] = leavesOf(await mended(`${header}\r\n\r\n${text}\r\n`));
    expect([parameter(part.parameters, "charset"), body]).toEqual([charset, `${text}\r\n`]);
  });

  test("is mended at any depth, and a signed part beside it is not", async () => {
    const signed = multipart("signed", "s", `\r\n${"signed ".repeat(200)}`, "\r\nSignature");
    const attached = `Content-Type: message/rfc822\r\n\r\nSubject: ${LONG}\r\n${multipart("alternative", "c", `\r\n${LONG}`)}`;
    const message = multipart("mixed", "a", multipart("related", "b", `\r\n${LONG}`, "\r\nShort"), attached, signed);
    const result = await mended(message);
    expect(result).toContain(signed);
    expectSevenBit(result.replace(signed, ""));
    expect(leavesOf(result).map(({ body }) => body)).toEqual(leavesOf(message).map(({ body }) => body));
  });

  test("gets the blank lines and the last boundary that a scanner left out", async () => {
    const result = await mended(
      "Content-Type: multipart/mixed; boundary=b\r\n--b\r\nContent-Type: text/plain\r\nA scan.\r\n",
    );
    expect(result).toBe(
      "Content-Type: multipart/mixed; boundary=b\r\nMIME-Version: 1.0\r\n\r\n--b\r\nContent-Type: text/plain\r\n\r\nA scan.\r\n\r\n--b--\r\n",
    );
  });

  test.each([
    ["boundary=b", utf8("Grüße\r\n"), "utf-8"],
    ["charset=koi8-r", legacy("Привет\r\n", "koi8-r"), "koi8-r"],
  ])("becomes plain text if it claims to have parts and has none: %s", async (written, body, charset) => {
    const result = await mended(`Content-Type: multipart/mixed; ${written}\r\n\r\n${body}`);
    expectSevenBit(result);
    expect(headerValues(result, "content-type")).toEqual([`text/plain; charset=${charset}`]);
    expect(leavesOf(result)).toMatchObject([{ body }]);
  });

  test("is declared with the boundary that it uses", async () => {
    const written = multipart("mixed", "real", "Content-Type: text/plain\r\n\r\nA scan.");
    expect(await mended(written.replace('"real"', "other"))).toContain("multipart/mixed; boundary=real\r\n");
  });

  test("keeps its content whatever it holds and however it is cut, and needs mending only once", async () => {
    const unit = fc.constantFrom(
      "x",
      "x".repeat(73),
      "y".repeat(1000),
      " ",
      "\t",
      "\r\n",
      "=",
      "=3D",
      "\0",
      "\xe9",
      ".",
      "x--b",
    );
    const leaf = fc.tuple(fc.constantFrom("text/plain", "image/png"), fc.string({ unit, maxLength: 12 }));
    await fc.assert(
      fc.asyncProperty(
        fc.array(leaf, { minLength: 1, maxLength: 3 }),
        fc.integer({ min: 5, max: 1500 }),
        async (leaves, pieceSize) => {
          const parts = leaves.map(([type, body]) => `Content-Type: ${type}\r\n\r\n${body}`);
          const result = await mended(multipart("mixed", "b", ...parts), { pieceSize });
          expectSevenBit(result);
          expect(leavesOf(result).map(({ body }) => body)).toEqual(leaves.map(([, body]) => body));
          expect(await mended(result)).toBe(result);
        },
      ),
      { seed: 1, numRuns: 150 },
    );
  });
});

describe("a header field", () => {
  test.each([
    ["many words", "word ".repeat(400).trim()],
    ["one long word", "x".repeat(2000)],
    ["UTF-8", "Re: Grüße 😀 ".repeat(20).trim()],
  ])("of %s reads the same", async (_name, subject) => {
    expect(decodeHeader(await fieldAfter(`Subject: ${utf8(subject)}`))).toBe(subject);
  });

  test.each([
    [`=?utf-8?B?${btoa(utf8("ü".repeat(60)))}?=`, "ü".repeat(60)],
    ["=?utf-8?Q?=C3=BC b=C3=BC?=", "ü bü"],
    ["=?utf-8?Q?=C3?= =?utf-8?Q?=BC?=", "ü"],
  ])("with the broken words %s is encoded anew", async (written, subject) => {
    const value = await fieldAfter(`Subject: ${written}`);
    expect([
      value === written,
      value
        .split(" ")
        .map((word) => decodeHeader(word))
        .join(""),
    ]).toEqual([false, subject]);
  });

  test.each([
    ["windows-1251", "Счёт за март"],
    ["shift_jis", "請求書の表示"],
    ["iso-8859-2", "Łódź"],
  ])("in raw %s is read in the charset of the text", async (charset, text) => {
    const rest = multipart("mixed", "b", `Content-Type: text/plain; charset=${charset}\r\n\r\nHello.`);
    expect(decodeHeader(await fieldAfter(`Subject: ${legacy(text, charset)}`, rest))).toBe(text);
    const to = await fieldAfter(`To: "${legacy(text, charset)}" <a@b.example>`, rest);
    expect(parseAddresses(to)).toEqual([{ name: text, address: "a@b.example" }]);
  });

  test.each([
    ["To: root", "root@example.org"],
    ["To: Lind, Ada <ada@b.example>; root", '"Lind, Ada" <ada@b.example>, root@example.org'],
    ["To: A. Lind <ada@b.example.>", '"A. Lind" <ada@b.example>'],
    ["To: Ops Team", "Ops Team:;"],
    ["To: undisclosed-recipients", "undisclosed-recipients:;"],
    ["Cc: ", ""],
    ["To: a@b.example\r\nTo: c@d.example", "a@b.example, c@d.example"],
    ["To: a@b.example,\r\nc@d.example", "a@b.example, c@d.example"],
    [utf8("To: ada@bücher.example"), "ada@xn--bcher-kva.example"],
    ['To: "=?utf-8?Q?J=C3=B6rg_Lund?=" <j@b.example>', "=?UTF-8?Q?J=C3=B6rg_Lund?= <j@b.example>"],
    ["Subject : a\0b", "ab"],
    ["Subject: a\r\nSubject: a", "a"],
    ["Content-Type: text/plain\r\nContent-Type: text/html", "text/html"],
    ["Content-Type: a/b; protocol=c/d; start=<e@f>", 'a/b; protocol="c/d"; start="<e@f>"'],
    ["Content-Type: html", "text/html"],
    ["Content-Type: ; charset=utf-8", "text/plain; charset=utf-8"],
    ["Content-Type: text/html charset=utf-8", "text/html; charset=utf-8"],
    [utf8("References: <a@b> <ü@b>"), "<a@b>"],
    [utf8("List-Help: <https://b.example/ü>"), "<https://b.example/%C3%BC>"],
  ])("%j becomes %j", async (field, value) => {
    expect(await fieldAfter(field)).toBe(value);
  });

  test("that lists much without a space is folded between its items", async () => {
    const items = Array.from({ length: 200 }, (_, n) => `<m${n}@example.net>`);
    expect(await fieldAfter(`References: ${items.join("")}`)).toBe(items.join(" "));
    expect(parseAddresses(await fieldAfter(`To: ${items.join(",")}`))).toHaveLength(200);
  });

  test("names a file in RFC 2231's form", async () => {
    const name = `Übersicht ${"März ".repeat(20)}.pdf`;
    const result = await mended(
      multipart("mixed", "b", utf8(`Content-Disposition: attachment; filename="${name}"\r\n\r\nx`)),
    );
    expectSevenBit(result);
    expect([result.includes("filename*0*=utf-8''"), fileName(leavesOf(result)[0].part)]).toEqual([true, name]);
  });

  test("stays in UTF-8 if the client declared SMTPUTF8, and an international address always does", async () => {
    const message = utf8("Subject: Grüße\r\nTo: zoë@b.example\r\n\r\n");
    expect(await mended(message, { utf8: true })).toBe(message);
    expect(await mended(message)).toMatch(new RegExp(`^Subject: =\\?.*\r\nTo: ${utf8("zoë")}@b.example`));
  });

  test.each([
    ["Mon, 21 Dec 2026 09:15:00 +0100 (CET)", "Mon, 21 Dec 2026 09:15:00 +0100 (CET)"],
    ["2026-12-21 09:15:00 -03:30", "Mon, 21 Dec 2026 09:15:00 -0330"],
    ["Mon Dec 21 09:15:00 2026", "Mon, 21 Dec 2026 09:15:00 +0000"],
    ["Mo, 21 Dec 26 9:15 +0100", "Mon, 21 Dec 2026 09:15:00 +0100"],
    ["31 Feb 2026 09:15:00 +0000", null],
  ])("Date: %s becomes %j", (written, date) => {
    expect(mendDate(written)).toBe(date);
  });
});
