import { createHash, randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { PSTFile } from "pst-extractor";
import { describe, expect, test } from "vitest";
import { decodeCharset } from "../../mime/encoding/charset.ts";
import { decodeTransfer } from "../../mime/encoding/transfer-encoding.ts";
import { decodeHeader, headerValues } from "../../mime/header/fields.ts";
import { fileName, parameter } from "../../mime/header/parameters.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import { contents, fileOf, folderOf, tarOf, useImport, zipOf } from "../test-support/fixture.ts";
import { ansi, msgOf, pstOf, storedRtf } from "../test-support/outlook.ts";

const t = useImport();
const SENT = new Date("2026-03-02T08:15:00Z");
const ANNA = "/O=ACME/OU=HQ/CN=RECIPIENTS/CN=ABERG";
const mail = (subject, more = {}) => ({
  subject,
  body: "The hall is booked.",
  senderName: "Anna Berg",
  senderEmailAddress: "anna@example.org",
  clientSubmitTime: SENT,
  ...more,
});
const file = (name, bytes, more = {}) => ({ attachMethod: 1, attachLongFilename: name, attachData: bytes, ...more });

/** A stored message as a reader sees it: its fields, the tree of its types, and each part's content. */
function opened({ text }) {
  const bytes = Buffer.from(text, "latin1");
  const parts = [];
  const shapeOf = (part) => {
    const below = part.children ?? (part.message && [part.message.root]);
    if (below) return `${part.subtype}(${below.map(shapeOf).join(" ")})`;
    const content = decodeTransfer(part.encoding, bytes.subarray(part.bodyStart, part.end));
    parts.push({ name: fileName(part), content, text: decodeCharset(content, parameter(part.parameters, "charset")) });
    return part.subtype;
  };
  const field = (name) => headerValues(bytes, name).map(decodeHeader).join("|");
  return { shape: shapeOf(parseMessage(bytes).root), parts, field };
}

describe.each([
  [".msg", (items) => folderOf(Object.fromEntries(items.map((item, at) => [`${at}.msg`, msgOf(item)])))],
  ["a Unicode .pst", (items) => fileOf("a.pst", pstOf([{ displayName: "Inbox", items }], { cipher: 1 }))],
  [
    "an ANSI .pst",
    (items) => fileOf("a.pst", pstOf([{ displayName: "Inbox", items }], { variant: "ansi", cipher: 2 })),
  ],
  ["an .ost", (items) => fileOf("a.ost", pstOf([{ displayName: "Inbox", items }], { variant: "ost" }))],
])("%s", (format, save) => {
  const imported = async (...items) => {
    expect(await t.import(save(items))).toMatchObject({ added: items.length, problems: [] });
    return (await t.mail("INBOX")).map((stored) => ({ ...stored, ...opened(stored) }));
  };

  test("gives people, state, bodies and attachments", async () => {
    const [large, picture] = [randomBytes(150_000), Buffer.from("\x89PNG", "latin1")];
    const crowd = Array.from({ length: 700 }, (_, at) => ({ recipientType: 2, emailAddress: `n${at}@example.org` }));
    const [rich, received, draft] = await imported(
      mail("\x01\x04Re: Grüße", {
        senderEmailAddress: ANNA,
        senderSmtpAddress: "anna@example.org",
        messageDeliveryTime: new Date("2026-03-02T08:16:00Z"),
        messageFlags: 1,
        flagStatus: 2,
        lastVerbExecuted: 102,
        categories: ["Red category", "Büro"],
        inReplyToId: "<1@example.org>",
        html: Buffer.from('<p>\xd1\xf7\xb8\xf2 <img src="cid:logo@x"></p>', "latin1"),
        internetCodepage: 1251,
        recipients: [
          { recipientType: 1, displayName: "Lund, Jörg", emailAddress: "/O=ACME/CN=JL", smtpAddress: "jl@example.org" },
          { recipientType: 1, displayName: "Holm, Kim", emailAddress: "/O=ACME/CN=KHOLM" },
          { recipientType: 3, displayName: "boss@example.org", emailAddress: "boss@example.org" },
          ...crowd,
        ],
        attachments: [
          file("logo.png", picture, { attachContentId: "logo@x" }),
          file("Übersicht.pdf", large),
          { attachMethod: 5, displayName: "Plan", message: mail("Plan", { attachments: [file("a.csv", picture)] }) },
        ],
      }),
      mail("ignored", {
        messageDeliveryTime: new Date("2026-03-03T00:00:00Z"),
        lastVerbExecuted: 104,
        transportMessageHeaders:
          "Microsoft Mail Internet Headers Version 2.0\r\nReceived: by mx;\r\n\tnow\r\nFrom: List <list@example.org>\r\nSubject: As sent\r\nContent-Type: application/ms-tnef\r\n\r\n--b\r\nX-Part: 1\r\n",
      }),
      { subject: "Draft", messageFlags: 9, creationTime: new Date("2026-03-04T00:00:00Z") },
    );
    expect(rich).toMatchObject({
      flags: "seen answered flagged B=c3=bcro Red_category",
      date: "2026-03-02T08:16:00.000Z",
      shape: "mixed(alternative(plain related(html png)) pdf rfc822(mixed(plain csv)))",
    });
    expect(["subject", "date", "from", "to", "bcc", "in-reply-to"].map(rich.field)).toEqual([
      "Re: Grüße",
      "Mon, 02 Mar 2026 08:15:00 +0000",
      "Anna Berg <anna@example.org>",
      'Lund, Jörg <jl@example.org>, "Holm, Kim" <kholm@outlook.invalid>',
      "boss@example.org",
      "<1@example.org>",
    ]);
    expect(rich.field("cc")).toBe(crowd.map(({ emailAddress }) => emailAddress).join(", "));
    expect(rich.parts[1].text).toBe('<p>Счёт <img src="cid:logo@x"></p>');
    expect([rich.parts[3].name, rich.parts[3].content.equals(large)]).toEqual(["Übersicht.pdf", true]);
    expect(received.flags).toBe("$Forwarded");
    expect(received.text).toBe(
      "Received: by mx;\r\n\tnow\r\nFrom: List <list@example.org>\r\nSubject: As sent\r\nDate: Mon, 02 Mar 2026 08:15:00 +0000\r\nMIME-Version: 1.0\r\nContent-Type: text/plain; charset=utf-8\r\n\r\nThe hall is booked.",
    );
    expect(draft.flags).toBe("seen draft");
  });

  // The conversion is shared, so one file of each kind is enough for the rest.
  if (!/msg|ANSI/.test(format)) return;

  test("gives RTF bodies, 8-bit text, meetings and S/MIME", async () => {
    const signed = "--s\r\nContent-Type: text/plain\r\n\r\nAgreed.  \r\n--s\r\n\r\nAAAA\r\n--s--\r\n";
    const cms = Buffer.from("308006092a864886f70d010702a080", "hex");
    const [rtf, html, russian, japanese, meeting, clear, opaque] = await imported(
      mail("rtf", { body: "", rtfCompressed: storedRtf("{\\rtf1\\ansi Gr\\'fc\\'dfe\\par}") }),
      mail("html", {
        body: "",
        rtfCompressed: storedRtf("{\\rtf1\\ansi\\fromhtml1{\\*\\htmltag <b>}Hi{\\*\\htmltag </b>}}"),
      }),
      mail(ansi("\xd1\xf7\xb8\xf2"), { body: ansi("\xe4\xe0"), internetCodepage: 20866 }),
      mail(ansi("\x93\xfa\x96\x7b"), { messageCodepage: 932, attachments: [file(ansi("\x93\xfa.txt"), cms)] }),
      mail("meeting", { messageClass: "IPM.Schedule.Meeting.Request", start: SENT, location: "Hall" }),
      mail("clear", {
        messageClass: "IPM.Note.SMIME.MultipartSigned",
        attachments: [
          file("smime.p7m", Buffer.from(`Content-Type: multipart/signed;\r\n boundary=s\r\n\r\n${signed}`)),
        ],
      }),
      mail("opaque", { messageClass: "IPM.Note.SMIME", attachments: [file("smime.p7m", cms)] }),
    );
    expect([rtf.parts[0].text.trim(), html.shape, html.parts[0].text]).toEqual(["Grüße", "html", "<b>Hi</b>"]);
    expect([russian.field("subject"), russian.parts[0].text]).toEqual(["Счёт", "да"]);
    expect([japanese.field("subject"), japanese.parts[1].name]).toEqual(["日本", "日.txt"]);
    expect(meeting.parts[0].text).toBe("When: Mon, 02 Mar 2026 08:15:00 +0000\r\nWhere: Hall\r\n");
    expect(clear.text).toContain(`Content-Type: multipart/signed; boundary=s\r\n\r\n${signed}`);
    expect([opaque.field("content-type"), opaque.parts[0].content]).toEqual([
      expect.stringMatching(/^application\/pkcs7-mime; smime-type=signed-data/),
      cms,
    ]);
  });
});

test("a message's bytes are those that every release writes, so that importing it again adds nothing", async () => {
  const item = mail("Grüße", { html: "<p>ü</p>", attachments: [file("ü.txt", Buffer.from("a"))] });
  await t.import(fileOf("a.msg", msgOf(item)));
  const [{ text }] = await t.mail("INBOX");
  expect(createHash("sha256").update(text).digest("hex").slice(0, 16)).toMatchInlineSnapshot(`"acc612bf896b9d0f"`);
  const archive = await zipOf({
    "a.tar.gz": gzipSync(await tarOf({ "Message 1": msgOf({ ...item, messageFlags: 1 }) })),
  });
  expect(await t.import(fileOf("a.zip", archive))).toMatchObject({ added: 0, present: 1 });
});

test("standard folders are known by their ids or their names, and other items are counted", async () => {
  const folders = [
    { displayName: "Bejövő", is: "inbox", items: [mail("a")], folders: [{ displayName: "2025", items: [mail("b")] }] },
    { displayName: "Kimenő", is: "sent", items: [mail("c")] },
    { displayName: "Vázlat", is: "drafts", items: [mail("d")] },
    { displayName: "Szemét", is: "junk", items: [mail("e")] },
    { displayName: "Gelöschte Elemente", items: [mail("f"), { messageClass: "IPM.Contact" }] },
    { displayName: "Leer" },
    { displayName: "Outbox" },
    { displayName: "Settings", attributeHidden: 1, items: [{ messageClass: "IPM.Configuration" }] },
    {
      displayName: "Kalender",
      containerClass: "IPF.Appointment",
      items: [{ messageClass: "IPM.Appointment" }, { messageClass: "IPM.Appointment" }],
    },
    { displayName: "[Gmail]", folders: [{ displayName: "All Mail", items: [mail("a"), mail("g")] }] },
  ];
  const path = fileOf("Outlook.zip", await zipOf({ "backup.pst": pstOf(folders) }));
  const { problems, ...tally } = await t.import(path);
  expect(tally).toMatchObject({ added: 7, notMail: 3, failed: 0 });
  expect(problems.map(({ where, reason }) => `${where} ${reason}`)).toEqual([
    "Outlook.zip/backup.pst/Gelöschte Elemente/ 1 contact is not mail, and was left out",
    "Outlook.zip/backup.pst/Kalender/ 2 appointments are not mail, and were left out",
  ]);
  expect(await t.held()).toEqual({
    INBOX: ["a"],
    "INBOX/2025": ["b"],
    Sent: ["c"],
    Drafts: ["d"],
    Junk: ["e"],
    Trash: ["f"],
    Archive: ["g"],
  });
  const others = (await t.account.mailboxes()).filter(({ role }) => !role).map(({ name }) => name);
  expect(others.sort()).toEqual(["INBOX/2025", "Leer"]);
  expect(await t.import(path)).toMatchObject({ added: 0, present: 7 });
});

test("an ANSI file's folders are named in the code page of its messages", async () => {
  const folder = { displayName: ansi("\xd1\xf7\xe5\xf2\xe0"), items: [mail("a", { messageLocaleId: 1049 })] };
  await t.import(fileOf("old.pst", pstOf([folder], { variant: "ansi" })));
  expect(await t.held()).toEqual({ Счета: ["a"] });
});

test("an Exchange address is resolved from other messages, and a file that has grown doubles nothing", async () => {
  const sent = (subject) => mail(subject, { senderEmailAddress: ANNA, searchKey: Buffer.from(subject) });
  const received = mail("c", {
    senderEmailAddress: ANNA.toLowerCase(),
    transportMessageHeaders: "From: <a@acme.test>",
  });
  await t.import(fileOf("a.pst", pstOf([{ displayName: "Sent Items", items: [sent("a")] }])));
  const grown = pstOf([{ displayName: "Sent Items", items: [sent("a"), sent("b"), received] }]);
  expect(await t.import(fileOf("a.pst", grown))).toMatchObject({ added: 2, present: 1 });
  expect((await t.mail("Sent")).map((stored) => opened(stored).field("from"))).toEqual([
    "Anna Berg <aberg@outlook.invalid>",
    "Anna Berg <a@acme.test>",
    "<a@acme.test>",
  ]);
});

describe("damage", () => {
  const flipped = (bytes, ...marks) => {
    for (const mark of marks) bytes[bytes.indexOf(mark)] ^= 1;
    return bytes;
  };
  const wide = (text) => Buffer.from(text, "utf16le");

  test("in a .pst file costs only what it touches, which is named", async () => {
    const items = [
      mail("whole"),
      mail("bent"),
      mail("Report", { attachments: [file("report.csv", Buffer.from("day,orders\n".repeat(99)))] }),
      mail("Headers only", { headerOnly: 1 }),
      mail("Huge", { attachments: [file("film.mov", randomBytes(30_000))] }),
    ];
    const folders = [
      { displayName: "Inbox", items, contentCount: 7 },
      { displayName: "Nameless", items: [mail("kept")] },
    ];
    const path = fileOf("a.pst", flipped(pstOf(folders), wide("bent"), "day,orders", wide("Nameless")));
    const { problems, ...tally } = await t.import(path, { maxMessageSize: 20_000 });
    expect(tally).toMatchObject({ added: 4, failed: 4, incomplete: 2 });
    expect(problems.map(({ where, reason }) => `${where}: ${reason}`)).toEqual([
      expect.stringMatching(/^a.pst\/: A part of its index cannot be read.*scanpst/),
      expect.stringMatching(/^a.pst\/Inbox\/: The folder lists more messages than the file has, by 2/),
      expect.stringMatching(/^a.pst\/Inbox, message 1: It cannot be read: a checksum is wrong/),
      expect.stringMatching(/message 3 \(“Report”\): It lacks report.csv \(a checksum is wrong\)/),
      expect.stringMatching(/“Headers only”\): It lacks its body/),
      expect.stringMatching(/“Huge”\): The message is larger/),
    ]);
    expect(Object.values(await t.held())).toEqual([["kept"], ["whole", "Report", "Headers only"]]);
  });

  test("a .pst file that is cut short is never done", async () => {
    const whole = pstOf([{ displayName: "Inbox", items: [mail("a")] }]);
    await expect(t.import(fileOf("a.pst", whole.subarray(0, -600)))).rejects.toThrow(/no mail that can be read/);
  });

  test.each([
    ["ends early", () => -2],
    ["loops", (sector) => sector],
  ])("an attachment whose chain of sectors %s is not imported as garbage", async (_, link) => {
    const bytes = msgOf(mail("a", { attachments: [file("a.txt", Buffer.alloc(9000, "#"))] }));
    const sector = bytes.indexOf("#".repeat(512)) / 512 - 1;
    bytes.writeInt32LE(link(sector), 512 * (bytes.readUInt32LE(76) + 1) + 4 * sector);
    const { problems } = await t.import(fileOf("a.msg", bytes));
    expect(problems).toMatchObject([{ where: "a.msg", reason: expect.stringContaining("lacks a.txt"), partly: true }]);
    expect(opened((await t.mail("INBOX"))[0]).shape).toBe("plain");
  });

  test(".msg files that are cut short or are not mail are told apart", async () => {
    const { problems, ...tally } = await t.import(
      folderOf({
        "a.msg": msgOf(mail("a")),
        "cut.msg": msgOf(mail("cut", { attachments: [file("a.bin", randomBytes(9000))] })).subarray(0, 3000),
        "kim.msg": msgOf({ messageClass: "IPM.Contact" }),
        "zeros.msg": msgOf(mail("zeros", { body: `The ${"\0".repeat(256)} booked.` })),
      }),
    );
    expect(tally).toMatchObject({ added: 2, failed: 1, incomplete: 1, notMail: 1 });
    expect(problems).toEqual([
      { where: "cut.msg", reason: expect.stringContaining("Save it from Outlook again"), lost: true },
      { where: "kim.msg", reason: "It is an Outlook contact, not mail", lost: false },
      { where: "zeros.msg", reason: expect.stringContaining("zero bytes"), lost: true, partly: true },
    ]);
  });
});

// Files that Outlook and Exchange wrote, which come with the pst-extractor package. Its reader is the judge.
test.each(["enron.pst", "pstextractortest@outlook.com.ost"])("%s reads as another reader reads it", async (name) => {
  const path = join(dirname(createRequire(import.meta.url).resolve("pst-extractor")), "../example/testdata", name);
  const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
  const expected = [];
  const visit = (folder) => {
    for (let item = folder.contentCount && folder.getNextChild(); item; item = folder.getNextChild()) {
      if (!/^IPM\.(?:Note|Schedule\.Meeting)/.test(item.messageClass)) continue;
      const streams = Array.from(
        { length: item.numberOfAttachments },
        (_, at) => item.getAttachment(at).fileInputStream,
      );
      const files = streams.map((stream) => {
        const bytes = Buffer.alloc(stream.length.toNumber());
        stream.readCompletely(bytes);
        return digest(bytes);
      });
      expected.push({ date: item.messageDeliveryTime.getTime(), text: item.body, files });
    }
    if (folder.hasSubfolders) for (const child of folder.getSubFolders()) visit(child);
  };
  const judge = new PSTFile(path);
  visit(judge.getRootFolder());
  judge.close();

  expect(await t.import(path)).toMatchObject({ added: expected.length, failed: 0, incomplete: 0 });
  const stored = Object.values(await contents(t.account)).flat();
  const words = (text) => text.match(/\w+/g)?.join(" ") ?? "";
  const unmatched = expected.filter(
    ({ date, text, files }) =>
      !stored
        .filter((message) => Math.abs(Date.parse(message.date) - date) < 1000)
        .map((message) => opened(message).parts)
        .some(
          (parts) =>
            parts.some((part) => words(part.text).includes(words(text))) &&
            files.every((sum) => parts.some(({ content }) => digest(content) === sum)),
        ),
  );
  expect([expected.length > 10, unmatched]).toEqual([true, []]);
});
