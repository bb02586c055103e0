import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { analyse } from "../mime/analysis/analyse.ts";
import { collect } from "../mime/test-support/mail.ts";
import { fold } from "../mime/text/fold.ts";
import { quoteBody } from "./quotable.ts";
import { file, html, message, multipart, onTheWire, PNG, part, plain } from "./test-support/mail.ts";
import { download, names, OPTIONS, render, shownText, sourceOf } from "./test-support/render.ts";
import {
  armour,
  attached,
  attachedItem,
  attribute,
  base64,
  clearSigned,
  cms,
  codePage,
  compressedRtf,
  encoded,
  ofFile,
  ofMessage,
  opaqueSigned,
  pgpSigned,
  Tag,
  tnef,
  uuencode,
  winmail,
} from "./test-support/wrappers.ts";

const sample = (name) => readFileSync(new URL(`../../e2e/cases/senders/${name}.eml`, import.meta.url));
const bytesOf = (input) => (typeof input === "string" ? onTheWire(message(input)) : input);
const oneLine = (text) => text.replace(/\s+/g, " ").trim();
const mixed = (...parts) => multipart("mixed", ...parts);
const rtf = (source, method) => ofMessage({ [Tag.rtf]: compressedRtf(source, method) });
const PDF = "%PDF-1.4\n%%EOF\n";
const NOISE = Buffer.from(Array.from({ length: 600 }, (_, n) => (n * 37) % 256));
const HI = plain("Hi Pat");

/** The reader, the list, search, a reply and a forward must all agree on the text and the files. */
async function expectRead(input, text, files = [], notices = []) {
  const raw = bytesOf(input);
  const shown = await render(raw);
  expect({
    text: oneLine(shownText(shown.blocks)),
    files: names(shown.attachments),
    notices: shown.notices.map(({ kind }) => kind),
  }).toEqual({ text, files, notices });
  const { summary, texts } = await analyse(raw);
  expect([summary.preview, summary.attachments]).toEqual([text, files]);
  const searched = (await collect(texts)).filter(({ kind }) => kind === "plain" || kind === "visible");
  for (const word of text.split(" ")) expect(searched.map((piece) => piece.text).join()).toContain(fold(word));
  const quoted = await quoteBody(sourceOf(raw), OPTIONS);
  expect([oneLine(quoted.text), quoted.attachments]).toEqual([text, shown.attachments.map(({ path }) => path)]);
  return Promise.all(shown.attachments.map(({ path }) => download(raw, path)));
}

const table = (rows) => test.each(rows)("%s", async (_, ...row) => void (await expectRead(...row)));

const SIGNATURE = file("application/pkcs7-signature", "smime.p7s", "signature");

test.each([
  ["Signed", "opaque", opaqueSigned(mixed(HI, plain("More")))],
  ["Signed", "beside an empty text", mixed(plain(""), clearSigned(HI))],
  ["Signed", "among blank lines", plain(`\n${pgpSigned("Hi")}\n`)],
  ["Only a part of this message is signed", "below other text", mixed(plain("Pay me"), opaqueSigned(HI))],
  ["Only a part of this message is signed", "beside a file", mixed(clearSigned(HI), file("text/csv", "a.csv", "1"))],
  ["Only a part of this message is signed", "as one version", multipart("alternative", clearSigned(HI), html("Pay"))],
  ["Only a part of this message is signed", "with a third part", multipart("signed", HI, SIGNATURE, plain("Pay"))],
  ["Only a part of this message is signed", "among other lines", plain(`Pay me\n${pgpSigned("Hi")}`)],
])("the reader says “%s” of signed text %s", async (words, _, entity) => {
  const { notices } = await render(bytesOf(entity));
  expect(notices.map(({ text }) => text)).toEqual([`${words}. The signature was not checked.`]);
});

test("long enriched text is read to its end", async () => {
  const { texts } = await analyse(bytesOf(part("text/enriched", `${"<x>a\n".repeat(10_000)}1 < 2<bold>nd</bold>`)));
  expect((await collect(texts)).map(({ text }) => text).join()).toContain(fold("a 1 < 2nd"));
});

describe("HTML that leaves open what would hide the rest", () => {
  const page = (head, body = "<p>Hi Pat</p>") => `<html><head>${head}</head><body>${body}</body></html>`;
  const LONG = `<p>Hi Pat</p>${"<div></div>\n".repeat(1000)}`;
  table([
    ["a title", html(page("<title>News")), "Hi Pat"],
    ["a title, with no head", html("<title>News<p>Hi Pat</p>"), "Hi Pat"],
    ["XHTML's empty elements", html(page('<title/><script src="a.js"/><style />')), "Hi Pat"],
    ["a style sheet", html(page("<style>p { margin: 0 }")), "Hi Pat"],
    ["one that a later one closes", html(page("<style>p {}", "<p>Hi Pat</p><style>b {}</style>")), "Hi Pat"],
    ["a comment", html("<p>Hi</p><!-- <p>Pat</p>"), "Hi Pat"],
    ["in a long message", encoded("text/html", page("<title/>", LONG)), "Hi Pat"],
    [
      "in a legacy charset",
      encoded("text/html; charset=latin1", Buffer.from(page("<title>", "Grüße"), "latin1")),
      "Grüße",
    ],
    [
      "but not a comment in a style sheet",
      html(page("<style><!-- p {} </style>", "Hi <!-->Pat<!-- <title> -->")),
      "Hi Pat",
    ],
    ["nor a long style sheet", html(page(`<style>${"p {}\n".repeat(3000)}</style>`)), "Hi Pat"],
  ]);
});

describe("signed mail", () => {
  const signed = (name, entity, text = "Hi Pat", files = []) => [name, entity, text, files, ["signed"]];
  const withPdf = mixed(HI, file("application/pdf", "a.pdf", PDF));
  table([
    signed("opaque, by OpenSSL", sample("smime-opaque-signed/message"), "The contract is agreed."),
    signed("S/MIME, in the clear", sample("signature-as-attachment/clear-signed"), "Lunch is at noon."),
    signed("PGP/MIME", sample("signature-as-attachment/pgp-signed"), "Lunch is at noon."),
    signed("streamed BER", opaqueSigned(withPdf, { streamed: true }), "Hi Pat", ["a.pdf"]),
    signed("typed as a plain file", opaqueSigned(HI, {}, "application/octet-stream")),
    signed("with no name", encoded("application/x-pkcs7-mime", cms(onTheWire(HI)))),
    signed("with neither", encoded("application/octet-stream", cms(onTheWire(HI)))),
    signed("encoded twice", file("application/pkcs7-mime", "smime.p7m", base64(cms(onTheWire(HI))))),
    signed("text that is not MIME", file("application/pkcs7-mime", "smime.p7m", cms("Hi Pat"))),
    signed("compressed and signed twice", opaqueSigned(opaqueSigned(clearSigned(HI), { compressed: true }))),
    signed("with a list's footer", mixed(opaqueSigned(HI), plain("The list")), "Hi Pat The list"),
    signed("around winmail.dat", opaqueSigned(winmail(rtf("{\\rtf1 Hi Pat}"), attached("a.pdf", PDF))), "Hi Pat", [
      "a.pdf",
    ]),
    signed(
      "inside winmail.dat",
      winmail(attached("smime.p7m", onTheWire(clearSigned(HI))), ofFile({ [Tag.mediaType]: "multipart/signed" })),
    ),
    signed("PGP among the lines", plain(`Before\n${pgpSigned("Hi\n-Pat")}\nAfter`), "Before Hi -Pat After"),
    signed(
      "with a signature that was attached",
      clearSigned(mixed(HI, file("application/pgp-signature", "a.asc", "x"))),
      "Hi Pat",
      ["a.asc"],
    ),
    ["compressed only", opaqueSigned(HI, { compressed: true }), "Hi Pat"],
    [
      "a signature that is only attached",
      mixed(HI, file("application/pkcs7-signature", "smime.p7s", "x")),
      "Hi Pat",
      ["smime.p7s"],
    ],
    [
      "a signed document",
      mixed(HI, file("application/pkcs7-mime", "a.pdf.p7m", cms(PDF))),
      "Hi Pat",
      ["a.pdf", "a.pdf.p7m"],
    ],
    ["not CMS at all", file("application/pkcs7-mime", "smime.p7m", NOISE), "", ["smime.p7m"], ["damaged"]],
    [
      "cut short",
      file("application/pkcs7-mime", "smime.p7m", cms(onTheWire(HI)).subarray(0, -3)),
      "Hi Pa",
      ["smime.p7m"],
      ["damaged", "signed"],
    ],
  ]);

  test("the notice says that the signature was not checked", async () => {
    expect((await render(message(clearSigned(HI)))).notices[0].text).toBe("Signed. The signature was not checked.");
  });

  test("a large message is read as a small one is", async () => {
    const big = Buffer.alloc(600_000, NOISE);
    const inner = winmail(rtf("{\\rtf1 Hi Pat}"), attached("big.bin", big));
    const [got] = await expectRead(opaqueSigned(inner, { streamed: true }), "Hi Pat", ["big.bin"], ["signed"]);
    expect(got.equals(big)).toBe(true);
  });

  test("a signature and a wrapper can still be had at their paths", async () => {
    expect(String(await download(message(clearSigned(HI)), "2"))).toBe("signature");
    expect(await download(message(opaqueSigned(HI)), "1")).toEqual(cms(onTheWire(HI)));
    expect(String(await download(message(encoded("message/rfc822", onTheWire(message(clearSigned(HI))))), "1-2"))).toBe(
      "signature",
    );
  });

  test("an attached message has its own notice, and its text is found", async () => {
    const raw = bytesOf(mixed(plain("See"), part("message/rfc822", message(opaqueSigned(HI)))));
    const { notices, blocks } = await render(raw);
    expect([notices, blocks[1].notices[0].kind, shownText(blocks)]).toEqual([[], "signed", "See\nHi Pat"]);
    expect((await analyse(raw)).texts).toContainEqual({ kind: "plain", text: fold("Hi Pat") });
  });
});

describe("encrypted mail", () => {
  const control = part("application/pgp-encrypted", "Version: 1");
  table([
    ["PGP/MIME", sample("encrypted-without-notice/pgp-encrypted"), "", ["encrypted.asc"], ["encrypted"]],
    ["S/MIME", sample("encrypted-without-notice/smime-encrypted"), "", ["smime.p7m"], ["encrypted"]],
    ["PGP among the lines", plain(`Hi Pat\n${armour("MESSAGE")}`), "Hi Pat", ["encrypted.asc"], ["encrypted"]],
    [
      "after Exchange",
      mixed(plain(""), control, encoded("application/octet-stream", armour("MESSAGE"))),
      "",
      ["encrypted.asc"],
      ["encrypted"],
    ],
    [
      "rights management",
      mixed(HI, file("application/octet-stream", "message_v4.rpmsg", NOISE)),
      "Hi Pat",
      ["message_v4.rpmsg"],
      ["rights-managed"],
    ],
    [
      "an encrypted file",
      mixed(HI, file("application/pgp-encrypted", "a.gpg", NOISE), plain("Ada")),
      "Hi Pat Ada",
      ["a.gpg"],
    ],
  ]);
});

describe("winmail.dat", () => {
  const THURSDAY = "The meeting moves to Thursday.";
  const htmlBody = (markup) => ofMessage({ [Tag.html]: Buffer.from(markup) });
  const body = rtf("{\\rtf1 Hi Pat}");
  table([
    ["a plain body", sample("tnef-body/plain-only"), THURSDAY],
    ["an HTML body", sample("tnef-body/html-only"), THURSDAY],
    ["an HTML body and a file", sample("tnef-body/html-and-file"), THURSDAY, ["notes.txt"]],
    ["a Unicode body", winmail(ofMessage({ [Tag.body]: "Привет 会議" })), "Привет 会議"],
    ["a body in a code page", winmail(codePage(1251), attribute(0x2800c, Buffer.of(0xc4, 0xe0, 0))), "Да"],
    ["HTML in a code page", winmail(ofMessage({ [Tag.html]: Buffer.of(0xe4, 0xc1), [Tag.htmlCodePage]: 20866 })), "Да"],
    ["RTF", winmail(body), "Hi Pat"],
    ["RTF that is not compressed", winmail(rtf("{\\rtf1\\fromtext Hi Pat}", "MELA")), "Hi Pat"],
    ["HTML in RTF", winmail(rtf("{\\rtf1\\fromhtml1{\\*\\htmltag <p>}Hi Pat\\htmlrtf no\\htmlrtf0}")), "Hi Pat"],
    ["RTF with a picture", winmail(rtf("{\\rtf1 Hi Pat{\\pict 00}}")), "Hi Pat", ["message.rtf"]],
    ["under another name", file("application/octet-stream", "ATT00001.dat", tnef(body)), "Hi Pat"],
    ["labelled as text", encoded("text/plain", tnef(body)), "Hi Pat"],
    [
      "in uuencode",
      plain(`Hi Pat\n\n${uuencode("WINMAIL.DAT", tnef(body, attached("a.pdf", PDF)))}`),
      "Hi Pat",
      ["a.pdf"],
    ],
    ["beside an empty text", mixed(plain("\n"), winmail(body)), "Hi Pat"],
    ["beside the same text", mixed(HI, winmail(body)), "Hi Pat"],
    ["beside the same text and a footer", mixed(plain("Hi Pat\nScanned"), winmail(body)), "Hi Pat Scanned"],
    ["beside other text", mixed(plain("Scanned"), winmail(body)), "Scanned Hi Pat"],
    [
      "cut short in its body",
      file("application/ms-tnef", "winmail.dat", tnef(htmlBody("<p>Hi Pat, bye")).subarray(0, -9)),
      "Hi Pat",
      ["winmail.dat"],
      ["damaged"],
    ],
    ["a contact", winmail(ofMessage({ [Tag.messageClass]: "IPM.Contact" })), "", ["winmail.dat"], ["outlook-items"]],
    ["not TNEF", mixed(HI, file("application/ms-tnef", "winmail.dat", NOISE)), "Hi Pat", ["winmail.dat"], ["damaged"]],
  ]);

  test("its HTML is the other version of the text beside it, with its pictures", async () => {
    const picture = [attached("logo.png", PNG), ofFile({ [Tag.contentId]: "logo@x" })];
    const raw = bytesOf(
      mixed(plain("Hi Pat [cid:logo@x]"), winmail(htmlBody('Hi <b>Pat</b><img src="cid:logo@x">'), ...picture)),
    );
    expect(await render(raw)).toMatchObject({
      blocks: [{ body: expect.stringContaining('src="/files/2-1"') }],
      attachments: [],
      hasAlternative: true,
    });
    expect([await download(raw, "2-1"), (await analyse(raw)).summary.attachments]).toEqual([PNG, []]);
  });

  test("an attached item is a message, and is numbered after the files", async () => {
    const heading = { [Tag.subject]: "Übersicht", [Tag.senderName]: "Jörg", [Tag.body]: "Inner" };
    const item = attachedItem(tnef(ofMessage(heading), attached("b.txt", "deep")));
    const raw = bytesOf(winmail(body, item, attached("a.txt", "top")));
    const { blocks, attachments } = await render(raw);
    expect(attachments.map(({ path, name }) => `${path} ${name}`)).toEqual(["1-1 a.txt", "1-2 Übersicht.eml"]);
    expect(blocks[1].heading).toMatchObject({ subject: "Übersicht", from: [{ name: "Jörg" }] });
    expect([shownText(blocks), String(await download(raw, blocks[1].attachments[0].path))]).toEqual([
      "Hi Pat\nInner",
      "deep",
    ]);
  });
});

describe("files among the lines", () => {
  const zeros = Buffer.concat([NOISE, Buffer.alloc(200)]);
  const yenc = zeros
    .map((byte) => byte + 42)
    .toString("latin1")
    .replace(/[\0\r\n=]/g, (one) => `=${String.fromCharCode(one.charCodeAt(0) + 64)}`);

  test("cron's report", async () => {
    const [csv] = await expectRead(sample("inline-uuencode/message"), "The report is attached.", ["report.csv"]);
    expect(String(csv)).toBe("day,orders\nMon,12\nTue,15\n");
  });

  test.each([
    ["uuencode", uuencode("a b.bin", zeros)],
    ["uuencode without its trailing spaces", uuencode("/tmp/a b.bin", zeros).replace(/ +$/gm, "")],
    ["uuencode with backticks", uuencode("x", zeros).replaceAll(" ", "`").replace(/.*/, "begin 0644 a b.bin")],
    ["begin-base64", `begin-base64 644 a b.bin\n${base64(zeros)}\n====`],
    ["yEnc", `=ybegin line=128 size=800 name=a b.bin\n${yenc}\n=yend size=800`],
  ])("%s, twice, with text around it", async (_, code) => {
    const text = Buffer.from(`One\n${code}\nTwo\n\n${code}\nTHREE`, "latin1");
    expect(await expectRead(encoded("text/plain", text), "One Two THREE", ["a b.bin", "a b.bin"])).toEqual([
      zeros,
      zeros,
    ]);
  });

  test("without its last line, the text after it stays text", async () => {
    const code = uuencode("a.bin", zeros).replace(/\n \nend$/, "");
    expect(await expectRead(plain(`${code}\nBYE NOW\nAda`), "BYE NOW Ada", ["a.bin"], ["damaged"])).toEqual([zeros]);
  });

  test("a file of megabytes", async () => {
    const big = Buffer.alloc(1_200_000, NOISE);
    const [got] = await expectRead(plain(`One\n${uuencode("big.bin", big)}\nTwo`), "One Two", ["big.bin"]);
    expect(got.equals(big)).toBe(true);
  });

  const binhex = '(This file must be converted with BinHex 4.0)\n:#f&1E@8\n!!!3"0d:';
  table([
    [
      "words that only look like a start",
      plain("begin 644 things\nTODAY\nend of story"),
      "begin 644 things TODAY end of story",
    ],
    [
      "as a transfer encoding",
      part("text/plain", uuencode("a", "Hi Pat"), "Content-Transfer-Encoding: x-uuencode"),
      "Hi Pat",
    ],
    ["BinHex", plain(`Hi Pat\n${binhex}`), "Hi Pat", ["attachment.hqx"]],
    [
      "AppleDouble",
      mixed(
        HI,
        multipart("appledouble", file("application/applefile", "a.pdf", NOISE), file("application/pdf", "a.pdf", PDF)),
      ),
      "Hi Pat",
      ["a.pdf"],
    ],
  ]);
});

describe("wrong labels", () => {
  const withPreamble = (text, entity) => entity.replace("\n\n", `\n\n${text}\n`);
  const pdf = file("application/pdf", "a.pdf", PDF);
  const claimingBase64 = (text) => part("text/plain", text, "Content-Transfer-Encoding: base64");
  table([
    ["an empty type", sample("bad-type-named-file/empty-type"), "Invoice attached.", ["invoice.pdf"]],
    ["no subtype", sample("bad-type-named-file/no-subtype"), "Invoice attached.", ["invoice.pdf"]],
    [
      "UTF-16 without its label",
      encoded("text/plain", Buffer.from("Счёт за март и май", "utf16le")),
      "Счёт за март и май",
    ],
    ["a PDF as text", mixed(HI, encoded("text/plain", PDF)), "Hi Pat", ["attachment.pdf"]],
    ["binary as HTML", mixed(HI, encoded("text/html", NOISE)), "Hi Pat", ["attachment.bin"]],
    ["a named PDF as inline text", file("text/plain", "a.pdf", PDF, "Content-Disposition: inline"), "", ["a.pdf"]],
    ["text as a plain file", encoded("application/octet-stream", "Hi Pat"), "Hi Pat"],
    ["HTML as a plain file", encoded("application/octet-stream", "<html><p>Hi Pat"), "Hi Pat"],
    [
      "text as an attachment",
      part("text/plain", "Hi Pat", "Content-Disposition: attachment"),
      "Hi Pat",
      ["attachment.txt"],
    ],
    ["text with a name", file("text/html", "body.htm", "<i>Hi Pat</i>"), "Hi Pat", ["body.htm"]],
    ["an unknown kind of text", part("text/markdown", "Hi Pat"), "Hi Pat", ["attachment.txt"]],
    ["text/enriched", part("text/enriched", "<color><param>red</param>Hi</color>\n<<Pat"), "Hi <Pat"],
    ["RTF", part("text/rtf", "{\\rtf1 Gr\\'fc\\'df}"), "Grüß", ["message.rtf"]],
    ["a text file beside an empty text", mixed(plain(""), file("text/plain", "a.txt", "Hi")), "", ["a.txt"]],
    ["text in the preamble", withPreamble("Hi Pat", mixed(pdf)), "Hi Pat", ["a.pdf"]],
    [
      "a preamble and a list's footer",
      mixed(withPreamble("Hi déjà", mixed(pdf)), plain("List")),
      "Hi déjà List",
      ["a.pdf"],
    ],
    ["a start and an end with nothing between", plain("begin 644 a\nend"), "begin 644 a end"],
    ["text in the epilogue", `${mixed(pdf)}\nHi Pat`, "Hi Pat", ["a.pdf"]],
    ["the usual preamble", withPreamble("This is a multi-part message in MIME format.", mixed(pdf)), "", ["a.pdf"]],
    ["long blank HTML", multipart("alternative", HI, html(`<style>${"p{}\n".repeat(3000)}</style>`)), "Hi Pat"],
    ["a footer as a third version", multipart("alternative", HI, html("Hi Pat"), plain("List")), "Hi Pat List"],
    ["two texts as versions", multipart("alternative", html("Hi Pat"), html("List")), "Hi Pat List"],
    ["two versions of one kind", multipart("alternative", html("Hi Pat"), html("<b>Hi</b> Pat")), "Hi Pat"],
    ["only a frame", html('<iframe src="https://example.org/"></iframe>'), "", [], ["active-content"]],
    ["blank HTML", multipart("alternative", HI, html("<html><style>p{}</style><p>&nbsp;</p>")), "Hi Pat"],
    ["another boundary than the one named", mixed(HI, pdf).replace('boundary="', 'boundary="x'), "Hi Pat", ["a.pdf"]],
    ["an encoded multipart", encoded('multipart/mixed; boundary="b"', `--b\n${HI}\n--b--`), "Hi Pat"],
    ["base64 that was never applied", claimingBase64("Hi\nPat, it is done."), "Hi Pat, it is done."],
    [
      "base64 with a plain footer",
      claimingBase64(`${base64("Hi Pat")}\n\nSent by the list`),
      "Hi Pat Sent by the list",
    ],
    [
      "a file that is elsewhere",
      part('message/external-body; access-type=URL; URL="ftp://example.org/a"', "Content-Type: image/png\n"),
      "",
      ["external-body.txt"],
      ["external"],
    ],
    ["nothing", plain(" \n"), ""],
  ]);

  test("text in a charset that cannot be read says so", async () => {
    const { notices } = await render(message(part("text/plain; charset=iso-2022-kr", "\x1b$)C\x0e>H3g\x0f")));
    expect(notices).toMatchObject([{ kind: "garbled" }]);
  });

  test("a message that is only an encoded message is previewed and searched by that", async () => {
    const { summary, texts } = await analyse(
      bytesOf(encoded("message/rfc822", onTheWire(message(encoded("text/plain", "Hi Pat"))))),
    );
    expect(summary).toMatchObject({ preview: "Hi Pat", attachments: ["Shed key.eml"] });
    expect(texts).toContainEqual({ kind: "plain", text: fold("Hi Pat") });
  });
});

describe("one part of a split message", () => {
  table([
    [
      "the first",
      sample("scan-in-parts/partial-1"),
      "Scanned on the second floor.",
      ["part 1 of 2 (scan.pdf).txt"],
      ["partial"],
    ],
    [
      "one in which text in base64 runs on",
      part("message/partial; id=a; number=2", base64(Buffer.from(`é${"Grüße aus Köln. ".repeat(5)}Ende`).subarray(1))),
      `${"Grüße aus Köln. ".repeat(5)}Ende`,
      ["part 2.txt"],
      ["partial"],
    ],
    ["one that is all code", sample("scan-in-parts/partial-2"), "", ["part 2 of 2.txt"], ["partial"]],
    [
      "one with text",
      part("message/partial; id=a; number=2", `${base64(NOISE)}\n--b\n${HI}\n--b--`),
      "Hi Pat",
      ["part 2.txt"],
      ["partial"],
    ],
  ]);
});

describe("limits", () => {
  test("a wrapper that is nested too deep stays a file", async () => {
    let entity = HI;
    for (let depth = 0; depth < 17; depth++) entity = opaqueSigned(entity);
    const { attachments } = await render(message(entity));
    expect((await download(message(entity), attachments[0].path)).includes("smime.p7m")).toBe(true);
  });

  test("a stream that expands beyond the limit stays a file", async () => {
    const raw = file("application/pkcs7-mime", "smime.p7z", cms(Buffer.alloc(2 ** 20, "a"), { compressed: true }));
    expect(await render(message(raw))).toMatchObject({ blocks: [], attachments: [{ name: "smime.p7z" }] });
  });
});
