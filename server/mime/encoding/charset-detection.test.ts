import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { analyse } from "../analysis/analyse.ts";
import { MAX_DETECTED_PARTS } from "../limits.ts";
import { parseMessage } from "../structure/parse.ts";
import { chunkedContent, collect, mail, multipart, parseInChunks } from "../test-support/mail.ts";
import { decodeText, decodeTextStream } from "../text/decode.ts";
import { fold } from "../text/fold.ts";
import { looksGarbled } from "./charset-detection.ts";

const CHINESE = "您好，三月的发票已经寄出，请在星期五以前确认收到。如果有问题，请给我们打电话。";
const JAPANESE = "三月の請求書をお送りしました。金曜日までにご確認ください。";
const RUSSIAN = "Счёт за март отправлен, подтвердите получение до пятницы.";
const POLISH = "Faktura za marzec została wysłana, proszę potwierdzić odbiór do piątku.";
const TEXTS = [
  ["gbk", CHINESE],
  ["big5", "您好，三月的發票已經寄出，請在星期五以前確認收到。"],
  ["shift_jis", JAPANESE],
  ["euc-jp", JAPANESE],
  ["euc-kr", "안녕하세요. 삼월 청구서를 보냈습니다. 금요일까지 확인해 주세요."],
  ["koi8-r", RUSSIAN],
  ["windows-1251", RUSSIAN],
  ["cp866", RUSSIAN],
  ["windows-1253", "Το τιμολόγιο του Μαρτίου έχει σταλεί, παρακαλώ επιβεβαιώστε."],
  ["windows-1250", POLISH],
  ["iso-8859-2", POLISH],
  ["windows-1250", "Dobrý den, fakturu za březen jsme již odeslali. Děkujeme a přejeme hezký večer, účetní oddělení."],
  ["utf-16le", RUSSIAN],
  ["utf-16be", "The invoice for March"],
];

const octets = (text: string, charset: string) => iconv.encode(text, charset).toString("latin1");
const base64 = (bytes: string) => Buffer.from(bytes, "latin1").toString("base64");

/** Read whole and as a stream, which must agree. */
async function read(bytes: string, label?: string, subtype = "plain") {
  const type = `text/${subtype}${label === undefined ? "" : `; charset="${label}"`}`;
  const { root } = parseMessage(mail(`Content-Type: ${type}\n\n`));
  const body = Buffer.from(bytes, "latin1");
  const text = decodeText(root, body);
  expect((await collect(decodeTextStream(root, chunkedContent(body, 700).read()))).join("")).toBe(text);
  return text;
}

describe("text", () => {
  it.each(TEXTS)("in %s is read under a wrong label, or none", async (charset, text) => {
    for (const label of [undefined, "utf-8", "us-ascii", "iso-8859-1", "default", charset]) {
      expect([label, await read(octets(text, charset), label)]).toEqual([label, text]);
    }
  });

  it.each([
    ["koi8-r", "windows-1251", RUSSIAN],
    ["windows-1251", "koi8-r", RUSSIAN],
    ["gbk", "big5", CHINESE],
    ["shift_jis", "iso-2022-jp", JAPANESE],
    ["utf-8", "gb2312", CHINESE],
    ["utf-8", "iso-8859-15", "Grüße"],
    ["utf-8", "utf-16", "Greetings from Köln, and from all of us"],
    ["utf-16", "utf-8", CHINESE],
    ["windows-1251", "Win_1251;", "Да"],
    ["iso-8859-2", "ISO8859_2", "ł"],
  ])("in %s is read though labelled %s", async (charset, label, text) => {
    expect(await read(octets(text, charset), label)).toBe(text);
  });

  it("in ISO-2022-JP needs no label", async () => {
    expect(await read("\x1b$B$3$s\x1b(B!")).toBe("こん!");
  });

  it.each([
    "La modalità è già attiva, però è lenta",
    "Größe: 5 m³, ½ Preis für 20 €",
    "Informação e ações à vista",
    "¿Qué año? ¡Señor Muñoz!",
    "Blåbærsyltetøy på brød, færdig i går",
    "Þú átt það, ég veit það",
    "•••• «Été» — à bientôt… ©®™",
  ])("that is Western stays so: %s", async (text) => {
    for (const label of [undefined, "utf-8", "iso-8859-1"])
      expect(await read(octets(text, "cp1252"), label)).toBe(text);
    expect(looksGarbled(text)).toBe(false);
  });

  it("is detected behind much markup, or read by its <meta> tag", async () => {
    const page = `<style>${"p { margin: 0 }\n".repeat(2000)}</style><p>${RUSSIAN.repeat(300)}</p>`;
    expect(await read(octets(page, "koi8-r"), "utf-8", "html")).toBe(page);
    const short = '<meta charset="windows-1251">Да';
    expect(await read(octets(short, "windows-1251"), "utf-8", "html")).toBe(short);
  });

  it("is known to be garbled if no charset fits", async () => {
    expect(looksGarbled(await read("\x1b$)C\x0e>H3g\x0f", "iso-2022-kr"))).toBe(true);
    expect(looksGarbled(octets(CHINESE, "gbk"))).toBe(true);
    expect(TEXTS.filter(([, text]) => looksGarbled(text))).toEqual([]);
  });

  it("is detected in a limited number of parts", () => {
    const { root } = parseMessage(mail(multipart("mixed", "b", ...Array(MAX_DETECTED_PARTS).fill("\nx"))));
    expect(root.children?.filter((part) => part.skipsDetection)).toHaveLength(1);
  });
});

describe("a raw header", () => {
  const cp1251 = (text: string) => octets(text, "windows-1251");
  const fields = cp1251("From: Иван Петров <ivan@example.org>\nSubject: Счёт за март\n");
  const labelled = `Content-Type: text/plain; charset=windows-1251\n\n${cp1251("Счёт за март")}\n`;

  it.each([
    ["the message's charset", fields + labelled],
    ["that of its first text", fields + multipart("mixed", "b", "Content-Type: image/png\n\n", labelled)],
    ["detection", `${fields}\nHello\n`],
    ["detection, beside UTF-8 text", `${fields}Content-Type: text/plain; charset=utf-8\n\nHello\n`],
  ])("is read by %s, for lists, sorting and search", async (_, source) => {
    const { summary, texts, message } = await analyse(mail(source));
    expect(summary).toMatchObject({
      subject: "Счёт за март",
      from: [{ name: "Иван Петров", address: "ivan@example.org" }],
      sort: { displayFrom: "ИВАН ПЕТРОВ" },
    });
    expect((await collect(texts))[0]?.text).toContain(fold("subject: Счёт за март"));
    expect(parseInChunks(mail(source), 7)).toEqual(message);
  });

  it.each([
    ["too short to detect, by the unlabelled text", cp1251(`Subject: Да\n\n${RUSSIAN}`), "Да"],
    ["in UTF-8, whatever the text is in", `Subject: ${octets("Счёт", "utf-8")}\n${labelled}`, "Счёт"],
    ["in a word that is labelled right", `Subject: =?iso-8859-1?q?J=F6rg?=\n${labelled}`, "Jörg"],
    ["in a word that is labelled wrong", `Subject: =?utf-8?b?${base64(octets(CHINESE, "gbk"))}?=\n\n`, CHINESE],
    ["in a word without a charset", `Subject: =?unknown-8bit?q?=C4=E0?=\n${labelled}`, "Да"],
    [
      "in a word that was cut",
      `Subject: =?utf-8?b?${base64(octets("Счёт за", "utf-8").slice(0, -1))}?=\n${labelled}`,
      "Счёт зÐ",
    ],
    ["in ISO-2022-JP", "Subject: \x1b$B$3$s\x1b(B\n\n", "こん"],
    ["in Latin-1", "Subject: Gr\xfc\xdfe aus K\xf6ln\n\n", "Grüße aus Köln"],
  ])("has its subject read %s", async (_, source, subject) => {
    expect((await analyse(mail(source))).summary.subject).toBe(subject);
  });

  it("names files and attached messages, also where a character ends in a backslash", async () => {
    const sjis = (text: string) => octets(text, "shift_jis");
    const source = multipart(
      "mixed",
      "b",
      "Content-Type: text/plain; charset=shift_jis\n\nHi",
      sjis('Content-Type: application/pdf; name="予定表.pdf"\n\n'),
      `Content-Type: message/rfc822\n\n${fields}${labelled}`,
    );
    const { summary } = await analyse(mail(sjis('From: "山田 能" <y@example.org>\n') + source));
    expect(summary.attachments).toEqual(["予定表.pdf", "Счёт за март.eml"]);
    expect(summary.from).toEqual([{ name: "山田 能", address: "y@example.org" }]);
  });

  it("gains no domain by being decoded", async () => {
    const { summary } = await analyse(mail("From: \x1b$B$3$s\x1b(B <a@ba\x1b(Bnk.example>\n\n"));
    expect(summary.from.map(({ address }) => address)).not.toContain("a@bank.example");
  });
});
