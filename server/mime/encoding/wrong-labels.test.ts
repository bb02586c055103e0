import { expect, it } from "vitest";
import { analyse } from "../analysis/analyse.ts";
import { parseMessage } from "../structure/parse.ts";
import { chunks, collect, mail, multipart, parseInChunks } from "../test-support/mail.ts";
import { decodeTransfer, decodeTransferStream } from "./transfer-encoding.ts";

const BASE64 = "Content-Transfer-Encoding: base64\n";
const PDF = `${BASE64}\nJVBERi0xLjQKJeLjz9MKMSAwIG9iajw8Pj5lbmRvYmoKdHJhaWxlcjw8Pj4KJSVFT0YK`;
const FOOTER = "_______________\nDev mailing list\n";

async function summaryOf(source: string) {
  const { summary, message } = await analyse(mail(source));
  expect(parseInChunks(mail(source), 3)).toEqual(message);
  return summary;
}

it.each([
  ['Content-Type: ; name="invoice.pdf"\n', "invoice.pdf"],
  ['Content-Type: pdf; name="invoice.pdf"\n', "invoice.pdf"],
  ['Content-Type: name="invoice.pdf"\n', "invoice.pdf"],
  ["Content-Type: application/; name=invoice.pdf\n", "invoice.pdf"],
  ["Content-Type: application\\pdf name=invoice.pdf\n", "invoice.pdf"],
  ['Content-Type: application/pdf;\nname="invoice.pdf"\n', "invoice.pdf"],
  ["Content-Type:\nContent-Disposition: inline; filename=invoice.pdf\n", "invoice.pdf"],
  ["Content-Type: text/plain; name=invoice.pdf\n", "invoice.pdf"],
  ["Content-Type: text/plain\n", "attachment.pdf"],
  ["", "attachment.pdf"],
])("offers a PDF under %j as a file", async (header, name) => {
  const source = multipart("mixed", "b", "\nInvoice attached.", header + PDF);
  expect(await summaryOf(source)).toMatchObject({ preview: "Invoice attached.", attachments: [name] });
  expect(parseMessage(mail(source)).root.children?.[1]).toMatchObject({ type: "application", subtype: "pdf" });
});

const PARTS = "--real\nContent-Type: text/plain\n\nHello there\n--real\nContent-Type: text/plain\n\n\n--real--\n";

it.each([
  ["Content-Type: html\n\n<p>Hello there"],
  ["Content-Type: text\\html; charset=utf-8\n\n<p>Hello there"],
  ["Content-Type: Content-Type: text/html\n\n<p>Hello there"],
  ["Content-Type: plain/text\n\nHello there"],
  ["Content-Type: charset=utf-8\n\nHello there"],
  ["Content-Type: text/plain\nContent-Type: text/html\n\n<p>Hello there"],
  [`Content-Type: text/html\nContent-Type: multipart/mixed; boundary=real\n\n${PARTS}`],
  [`Content-Type: multipart; boundary=real\n\n${PARTS}`],
  [`Content-Type: multipart/mixed\n\n${PARTS}`],
  [`Content-Type: multipart/mixed; boundary=other\n\nPreamble\n${PARTS}`],
  [`Content-Type: multipart/mixed; boundary="--real"\n\n${PARTS}`],
  [`Content-Type: multipart/mixed; boundary=REAL\n${PARTS}`],
  ["Content-Transfer-Encoding: Base-64\n\nSGVsbG8gdGhlcmU="],
  ["Content-Transfer-Encoding: quoted printable\n\nHello=20there"],
  ["Content-Transfer-Encoding: quoted_printible\n\nHello=20there"],
  ["Content-Transfer-Encoding: quoted-printable\r\n\r\nHel=\r\nlo there\r\n"],
  [`Content-Transfer-Encoding: 8bit\n${BASE64}\nSGVsbG8gdGhlcmU=`],
  [`${BASE64}\nSGVsbG8=\nIHRoZXJl\n`],
  [`${BASE64}\nSGVs bG8g!\n dGhl*cmU\n`],
  [`Content-Type: text/html\n${BASE64}\n<html>Hello there`],
])("reads %j", async (source) => {
  expect(await summaryOf(source)).toMatchObject({ preview: "Hello there", attachments: [] });
});

it("shows text that is labelled base64 and is not, and the footer after text that is", async () => {
  expect((await summaryOf(`${BASE64}\nThis is the text.\n`)).preview).toBe("This is the text.");
  expect((await summaryOf(`${BASE64}\nSGVsbG8g\n${FOOTER}`)).preview).toBe("Hello Dev mailing list");
});

it.each([
  `SGVsbG8h\n${FOOTER}`,
  "SGVsbG8h\n\nScanned by the gateway\nOK\n",
  "SGVs\n\nbG8h\n-- \nAda",
  "SGU=\n\nbGxvIQ=\n=\nSent from my phone\n",
])("keeps a footer out of a file: %j", async (body) => {
  expect(String(decodeTransfer("base64", mail(body)))).toBe("Hello!");
  expect(String(Buffer.concat(await collect(decodeTransferStream("base64", chunks(mail(body), 3)))))).toBe("Hello!");
});
